"""The wavelength checker: who holds each channel, going by the nodes' reserve and free events."""

from collections import defaultdict
from collections.abc import Callable
from operator import add, le

from emulator.analysis.limits import Limits, Totals
from emulator.world import DirectedLink, World
from protocol.context import Event

# The link, the fibre and the wavelength.
Channel = tuple[DirectedLink, int, int]


class Occupancy:
    def __init__(self, world: World, complain: Callable[[str], None]) -> None:
        self._world = world
        self._complain = complain
        self._wavelengths = world.scenario.optics.wavelengths
        self._converts = world.scenario.converts
        self._opaque = world.layout.opaque
        self._holders: dict[Channel, str] = {}
        self.held: dict[str, list[Channel]] = {}
        # For each link, the wavelengths in use on each fibre, as masks.
        self._used: dict[DirectedLink, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        self._shares: dict[tuple[Limits, DirectedLink, bool], Totals] = {}

    def on_reserve(self, event: Event) -> None:
        link, fiber, wavelength, lightpath = (
            tuple(event["link"]),
            event["fiber"],
            event["wavelength"],
            event["lightpath"],
        )
        channel = (link, fiber, wavelength)
        if channel in self._holders:
            self._complain(
                f"channel booked twice: {describe(channel)} by {self._holders[channel]} and {lightpath} "
                f"at {event['t']:.6f} s"
            )
            self._remove(channel)
        if not (0 <= wavelength < self._wavelengths and 0 <= fiber < self._world.cables[link].fibers):
            return self._complain(f"no such channel: {describe(channel)}, reserved by {lightpath}")
        channels = self.held.setdefault(lightpath, [])
        for other, _, colour in channels:
            if colour != wavelength and not self._converts and (other[0] == link[1] or other[1] == link[0]):
                node = link[1] if other[0] == link[1] else link[0]
                if node not in self._opaque:
                    self._complain(f"colour change without a converter: lightpath {lightpath} at {node}")
        channels.append(channel)
        self._holders[channel] = lightpath
        self._used[link][fiber] |= 1 << wavelength
        return None

    def on_free(self, event: Event) -> None:
        channel = (tuple(event["link"]), event["fiber"], event["wavelength"])
        if self._holders.get(channel) == event["lightpath"]:
            self._remove(channel)
        else:
            self._complain(f"channel freed but not held: {describe(channel)} by {event['lightpath']}")

    def forget(self, node: str) -> None:
        """A killed node's switch holds nothing, though it cannot log that."""
        for channel in [channel for channel in self._holders if channel[0][0] == node]:
            self._remove(channel)

    def on_plant_change(self) -> None:
        self._shares.clear()

    def would_fit(self, source: str, target: str, limits: Limits, request: int, now: float) -> bool:
        """Whether some route within reach truly has a wavelength free, but for what the request itself holds."""
        world = self._world
        own: dict[DirectedLink, int] = defaultdict(int)
        attempt = 1
        while source not in world.dead and attempt <= world.scenario.signaling.retries + 1:
            for link, _, wavelength in self.held.get(f"{request}/{attempt}", ()):
                own[link] |= 1 << wavelength
            attempt += 1
        grid = (1 << self._wavelengths) - 1
        arrivals: dict[str, list[tuple[Totals, int]]] = defaultdict(list)
        waiting = [(source, limits.nothing, grid)]
        for near, totals, colours in waiting:
            for cable in world.ports[near]:
                far = cable.far_end(near)
                if far == source or not world.is_up(cable):
                    continue
                taken = grid
                used = self._used[near, far]
                for fiber in range(cable.fibers):
                    taken &= used[fiber]
                onward = colours & (~taken | own.get((near, far), 0))
                if not onward:
                    continue
                further = totals
                if totals:
                    is_first = near == source or near in self._opaque
                    key = (limits, (near, far), is_first)
                    if key not in self._shares or now < cable.drift.ends_at:
                        self._shares[key] = limits.share(cable.measure(now), is_first)
                    if not limits.hold(further := tuple(map(add, totals, self._shares[key]))):
                        continue
                if far == target:
                    return True
                if far in self._opaque:
                    onward, further = grid, limits.nothing
                elif self._converts:
                    onward = grid
                for earlier, reached in arrivals[far]:
                    if all(map(le, earlier, further)):
                        onward &= ~reached
                if onward:
                    arrivals[far].append((further, onward))
                    waiting.append((far, further, onward))
        return False

    def _remove(self, channel: Channel) -> None:
        lightpath = self._holders.pop(channel)
        link, fiber, wavelength = channel
        self._used[link][fiber] ^= 1 << wavelength
        channels = self.held[lightpath]
        channels.remove(channel)
        if not channels:
            del self.held[lightpath]


def describe(channel: Channel) -> str:
    (near, far), fiber, wavelength = channel
    return f"wavelength {wavelength} of fibre {fiber} from {near} to {far}"
