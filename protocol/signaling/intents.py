"""The Flagged Pool of `intent`: the wavelengths that the unanswered Paths on one link like best."""

from collections.abc import Sequence

# For a Path's first choice and its second, which weighs 0.4 of the first.
PENALTIES = (5, 2)


class Intents:
    def __init__(self) -> None:
        self.choices: dict[int, Sequence[int]] = {}
        # Running totals by wavelength, so that a Path costs the same however many are waiting.
        self.penalties: dict[int, int] = {}

    def declare(self, lightpath: int, choices: Sequence[int]) -> None:
        self.choices[lightpath] = choices
        penalties = self.penalties
        for position, wavelength in enumerate(choices):
            penalties[wavelength] = penalties.get(wavelength, 0) + PENALTIES[position]

    def withdraw(self, lightpath: int) -> None:
        penalties = self.penalties
        for position, wavelength in enumerate(self.choices.pop(lightpath, ())):
            if left := penalties.pop(wavelength) - PENALTIES[position]:
                penalties[wavelength] = left
