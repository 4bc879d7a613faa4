"""How far a sweep has come, and how long the rest should take."""

from collections import Counter
from collections.abc import Hashable, Iterable


class Progress:
    """Points can differ a hundredfold in cost, so the work left is judged from earlier runs of each."""

    def __init__(self, points: Iterable[Hashable], reused: int) -> None:
        self._left = Counter(points)
        self._reused = reused
        self._total = reused + self._left.total()
        self._finished: Counter[Hashable] = Counter()
        self._spent_s: dict[Hashable, float] = {}
        self._failed = 0

    def add(self, point: Hashable, took_s: float, has_failed: bool) -> None:
        self._left[point] -= 1
        self._finished[point] += 1
        self._spent_s[point] = self._spent_s.get(point, 0.0) + took_s
        self._failed += has_failed

    def describe(self, workers: int) -> str:
        parts = [f"{self._total - self._left.total():,} of {self._total:,} runs"]
        if self._reused:
            parts.append(f"{self._reused:,} reused")
        if self._failed:
            parts.append(f"{self._failed:,} failed")
        spent_s = sum(self._spent_s.values())
        if spent_s and self._left.total():
            usual_s = spent_s / self._finished.total()
            ahead_s = sum(
                count * (self._spent_s[point] / self._finished[point] if point in self._spent_s else usual_s)
                for point, count in self._left.items()
            )
            parts.append(f"about {_roughly(ahead_s / max(1, min(workers, self._left.total())))} left")
        return ", ".join(parts)


def _roughly(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
