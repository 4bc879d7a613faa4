"""An emulated port: the delay, jitter, loss, duplication and cuts of a link, below the protocol."""

from random import Random

from node.config import Channel, PortState

_LOST: tuple[float, ...] = ()


class Port:
    def __init__(
        self, state: PortState, channel: Channel, random: Random, counters: dict[str, float]
    ) -> None:
        self.state = state
        self._channel = channel
        self._is_perfect = not (channel.jitter_s or channel.loss or channel.duplicate)
        self._random = random
        self._counters = counters
        self._cuts = 0

    @property
    def latency_s(self) -> float:
        """The longest that a datagram takes to be handled at the far end, queueing aside."""
        return self.state.delay_s + self._channel.jitter_s + self._channel.processing_s

    def change(self, state: PortState) -> None:
        self._cuts += self.state.carries and not state.carries
        self.state = state

    def transmit(self, now: float) -> tuple[int, tuple[float, ...]]:
        """A ticket for `delivers`, and the times at which copies of a datagram sent now reach the far end."""
        state = self.state
        if not state.carries:
            self._counters["dropped.cut"] += 1
            return self._cuts, _LOST
        if self._is_perfect:
            return self._cuts, (now + state.delay_s,)
        channel, draw = self._channel, self._random.random
        if draw() < channel.loss:
            self._counters["dropped.loss"] += 1
            return self._cuts, _LOST
        copies = 2 if draw() < channel.duplicate else 1
        return self._cuts, tuple(now + state.delay_s + draw() * channel.jitter_s for _ in range(copies))

    def delivers(self, ticket: int) -> bool:
        """A cut loses what was in flight, even if the fibre has been repaired since."""
        if ticket != self._cuts:
            self._counters["dropped.cut"] += 1
        return ticket == self._cuts
