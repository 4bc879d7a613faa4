"""Hello: finding the neighbour on one port, and noticing that it has gone (RFC 2328, sections 9.5 and 10).

Each end numbers its attempts at an adjacency with rising *sessions*. The link is two-way when the
neighbour echoes our current session; a higher session from the neighbour means that it started over.
"""

from collections.abc import Callable

from protocol.codec import encode
from protocol.context import Context, Timer, next_tick
from protocol.measurement import Measurement
from protocol.messages import Hello


class Adjacency:
    def __init__(
        self,
        context: Context,
        port: int,
        round_trip_s: float,
        jitter_s: float,
        on_up: Callable[[], None],
        on_down: Callable[[str], None],
        on_reading: Callable[[], None],
    ) -> None:
        self._context = context
        self._timers = context.settings.timers
        self.port = port
        self._on_up = on_up
        self._on_down = on_down
        self._on_reading = on_reading
        self.round_trip_s = round_trip_s
        self._first_retry_s = round_trip_s + self._timers.retransmit_s
        self._retry_s = self._first_retry_s
        # The last Hello of a dead interval is due at its very end, and must not lose a race with the timer.
        self._patience_s = self._timers.dead_s + jitter_s + self._timers.hello_s / 500
        self._hello_timer = Timer(context, self._send)
        self._dead_timer = Timer(context, lambda: self._reset("dead-interval"))
        self._reading: Measurement | None = None
        self._hears_peer = False
        self.is_up = False
        self.session = context.stamp()
        self.peer_session = 0
        self.peer: int | None = None
        self.peer_reading: Measurement | None = None
        self.peer_areas: tuple[int, ...] = ()

    def lit(self, reading: Measurement) -> None:
        """The port has light, and this is what the node advertises for it."""
        if self._reading is None:
            self._retry_s = self._first_retry_s
            # With light but no neighbour, what an earlier life said about this port must still be voided.
            self._dead_timer.set(self._context.now + self._timers.dead_s + self._first_retry_s)
        self._reading = reading
        self._send()

    def dark(self) -> None:
        self._reading = None
        self._hello_timer.stop()
        self._reset("loss-of-light")

    def receive(self, session: int, echoed_session: int, hello: Hello) -> None:
        context = self._context
        if (hello.interval_s, hello.dead_s) != (self._timers.hello_s, self._timers.dead_s):
            return context.drop("hello_mismatch")
        if hello.sender == context.node or (self.is_up and hello.sender != self.peer):
            return context.drop("wrong_sender")
        if session < self.peer_session or self._reading is None:
            return context.drop("stale_session")
        if session > self.peer_session and self.is_up:
            self.is_up = False
            self._on_down("restart")
        if not self._hears_peer:
            self._retry_s = self._first_retry_s
        self.peer, self.peer_session, self._hears_peer = hello.sender, session, True
        self.peer_areas = hello.areas
        self._dead_timer.set(context.now + self._patience_s)
        if hello.measurement != self.peer_reading:
            self.peer_reading = hello.measurement
            if self.is_up:
                self._on_reading()
        is_new = not self.is_up and echoed_session == self.session
        self.is_up |= is_new
        # Answering at once keeps start-up from waiting out an interval.
        if not (hello.two_way and self.is_up):
            self._send()
        if is_new:
            self._on_up()
        return None

    def admits(self, session: int, echoed_session: int) -> bool:
        """Whether another kind of packet belongs to this adjacency. One that does proves it two-way."""
        if session != self.peer_session or echoed_session != self.session or not self._hears_peer:
            return False
        if not self.is_up:
            self.is_up = True
            self._on_up()
        return True

    def _reset(self, reason: str) -> None:
        self._dead_timer.stop()
        self.is_up = self._hears_peer = False
        self.session = self._context.stamp()
        self._on_down(reason)

    def _send(self) -> None:
        if self._reading is None:
            return
        context, timers = self._context, self._timers
        hello = Hello(
            context.node,
            self.is_up,
            timers.hello_s,
            timers.dead_s,
            self._reading,
            context.settings.place.areas,
        )
        echo = self.peer_session if self._hears_peer else 0
        context.datagrams.append((self.port, encode(self.session, echo, 0, 0, hello)))
        due_at = next_tick(context.now, context.hello_phase_s, timers.hello_s)
        if not self.is_up and self._retry_s < timers.hello_s:
            due_at = min(due_at, context.now + self._retry_s)
            self._retry_s *= 2
        self._hello_timer.set(due_at)
