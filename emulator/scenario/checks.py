"""The checks that involve several keys, or the topology. They run before anything starts."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from emulator.errors import InputError, suggest
from emulator.files.document import DataPath
from emulator.scenario.schema import Scenario
from emulator.scenario.steps import Step, parse_step
from emulator.world import World


@contextmanager
def at(place: str) -> Iterator[None]:
    """Say where a complaint belongs."""
    try:
        yield
    except (InputError, ValueError) as error:
        raise InputError(
            f"{place}: {str(error).removesuffix('.')}{'' if str(error)[-1] == '?' else '.'}"
        ) from None


def check_scenario(scenario: Scenario, place: Callable[[DataPath], str]) -> None:
    for position, rate in enumerate(scenario.reach.rate):
        if rate not in scenario.modes:
            where = place(("reach", "rate", position))
            raise InputError(f"{where}: unknown rate {rate!r}. {suggest(rate, scenario.modes)}")
    with at(place(("optics", "fibers"))):
        world = World(scenario)
    for position, link in enumerate(scenario.plant.links):
        with at(place(("plant", "links", position))):
            world.cable(link.a, link.b)
    if traffic := scenario.traffic:
        with at(place(("traffic", "rate"))):
            scenario.check_rate(traffic.rate)
        for position, (source, target, _) in enumerate(traffic.demands or ()):
            with at(place(("traffic", "demands", position))):
                world.check_ends(source, target)
        with at(place(("traffic",))):
            if len(world.names) < 2:
                raise InputError("traffic needs two nodes or more")
            if traffic.demands is not None and not any(erlangs for _, _, erlangs in traffic.demands):
                raise InputError("the demand table offers no traffic. Give some pair more than 0 Erlangs")
    rehearse(world, ((place(("script", position)), text) for position, text in enumerate(scenario.script)))


def rehearse(world: World, steps: Iterable[tuple[str, str]], now: float = 0.0) -> list[Step]:
    """Parse steps, given as (place, text), and try them on a world that can be thrown away."""
    parsed = []
    for place, text in steps:
        with at(f"{place}: in {text!r}" if place else f"In {text!r}"):
            parsed.append(step := parse_step(text))
            world.apply(step, now)
        if step.condition:
            now = max(now, world.steady_at)
        elif step.verb == "wait":
            now += step.seconds or 0
    return parsed
