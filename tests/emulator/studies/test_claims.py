import pytest

from emulator.studies.claims import ALIKE, LESS, MORE, MUCH_LESS, Claim, change
from emulator.studies.samples import Samples


def samples(*values):
    return Samples(dict(enumerate(values)))


@pytest.mark.parametrize(
    ("values", "expected", "verdict"),
    [
        ((4, 5, 6), MORE, "agrees"),
        ((4, 5, 6), LESS, "disagrees"),
        ((4, 5, 6), ALIKE, "agrees"),
        ((1, 2, 3), MORE, "inconclusive"),
        ((8, 9, 10), ALIKE, "inconclusive"),
        ((-21, -20, -19), ALIKE, "disagrees"),
        ((-21, -20, -19), MUCH_LESS, "disagrees"),
        ((0, 0, 0), LESS, "inconclusive"),
        ((50, 50), MORE, "inconclusive"),
        ((50,), MORE, "inconclusive"),
        ((), MORE, "inconclusive"),
    ],
)
def test_the_verdict_follows_the_whole_interval(values, expected, verdict):
    assert Claim("", "", samples(*values), expected).verdict == verdict


def test_pairing_shows_a_difference_that_the_spread_between_seeds_would_hide():
    claim = Claim("", "", change(samples(59, 110, 161), samples(50, 100, 150)), MORE)
    assert (claim.measured, claim.verdict) == ("+10.0 ± 2.5 %", "agrees")


def test_a_seed_that_one_side_lacks_is_left_out_of_both():
    assert (samples(1, None, 30) - samples(0, 5, 10)).by_seed == {0: 1, 2: 20}


def test_a_baseline_of_zero_decides_nothing():
    claim = Claim("", "", change(samples(1, 1, 1), samples(0, 0, 0)), MORE)
    assert (claim.measured, claim.verdict) == ("no value", "inconclusive")
