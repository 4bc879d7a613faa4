"""The one grammar of `script:`, `skerry do` and control scripts."""

import re
import shlex
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from math import isfinite
from pathlib import Path
from typing import NamedTuple

from emulator.errors import InputError, suggest
from emulator.files.text import read_text
from emulator.scenario.units import NUMBER, parse_duration

USAGE = {
    "link-down": "link-down A B [silent]",
    "link-up": "link-up A B",
    "link-add": "link-add A B km=LENGTH [fibers=N]",
    "perf": "perf A B loss=+3dB [cd=..ps/nm] [pmd=..ps] [osnr=..dB] [over=10s], or perf A B reset",
    "node-down": "node-down A",
    "node-up": "node-up A",
    "node-add": "node-add A [area=NAME]",
    "weight": "weight A NUMBER",
    "connect": "connect A B [as=NAME] [rate=100G]",
    "release": "release NAME",
    "wait": "wait converged [timeout=60s], or wait 250ms",
    "expect": "expect converged [within 50ms], or expect NAME up|blocked|lost|released|restored [within 50ms]",
}
# The steps that change the network, and so get a row in the convergence table.
NETWORK_VERBS = ("link-down", "link-up", "link-add", "perf", "node-down", "node-up", "node-add", "weight")
OUTCOMES = ("up", "blocked", "lost", "released", "restored")

# The keys of `perf`, with the field that each changes and its unit.
PERF_KEYS = {
    "loss": ("loss_db", "dB"),
    "cd": ("cd_ps_nm", "ps/nm"),
    "pmd": ("pmd_ps", "ps"),
    "osnr": ("osnr_db", "dB"),
}
_LARGEST = 1e9


class Adjustment(NamedTuple):
    amount: float
    is_change: bool


@dataclass(frozen=True, slots=True)
class Step:
    text: str
    verb: str
    nodes: tuple[str, ...] = ()
    is_silent: bool = False
    # For `perf`, by field. None at all means reset.
    adjustments: dict[str, Adjustment] = field(default_factory=dict)
    # How long a wait or a drift lasts, or the time-out of `wait converged`, or the limit of an `expect`.
    seconds: float | None = None
    km: float = 0.0
    fibers: int = 1
    area: str | None = None
    weight: float = 0.0
    lightpath: str | None = None
    rate: str | None = None
    # "converged", or one of OUTCOMES.
    condition: str | None = None


def parse_step(text: str) -> Step:
    text = unicodedata.normalize("NFC", text).strip()
    try:
        words = shlex.split(text)
    except ValueError as error:
        raise InputError(
            f"{str(error).lower()}. Quote names as a shell does: \"O'Hare\", 'New York'."
        ) from None
    if not words:
        raise InputError(f"the step is empty. {suggest('', USAGE)}")
    verb, *rest = words
    if verb not in USAGE:
        raise InputError(f"unknown step {verb!r}. {suggest(verb, USAGE)}")
    try:
        return _PARSERS.get(verb, _parse_plain)(text, verb, rest)
    except ValueError as error:
        raise InputError(f"{error}. Write: {USAGE[verb]}") from None


def read_steps(path: Path) -> list[tuple[str, str]]:
    """A control script: a step on each line, but for empty lines and # comments. Gives (place, text)."""
    lines = enumerate(read_text(path).split("\n"), start=1)
    steps = [(f"{path}, line {number}", _without_comment(line)) for number, line in lines]
    return [(place, text) for place, text in steps if text]


def _without_comment(line: str) -> str:
    """A comment begins at a # that starts a word and is not quoted."""
    match = re.match(r"""(?:'[^']*'|"(?:\\.|[^"\\])*"|\\.|(?<=\S)#|[^#'"\\])*+(?=#)""", line)
    return (match[0] if match else line).strip()


def _split(
    words: list[str], names: int, keys: tuple[str, ...] = (), flags: tuple[str, ...] = ()
) -> tuple[tuple[str, ...], dict[str, str]]:
    if len(words) < names:
        raise ValueError("a name is missing")
    options: dict[str, str] = {}
    for word in words[names:]:
        key, equals, value = word.partition("=")
        if key not in (keys if equals else flags):
            choices = [*(f"{key}=" for key in keys), *flags]
            hint = f" {suggest(key + equals, choices)}" if choices else ""
            raise ValueError(f"{word!r} does not belong here.{hint} A name with spaces needs quotes")
        if key in options:
            raise ValueError(f"{key} is given twice")
        if equals and not value:
            raise ValueError(f"{key}= needs a value")
        options[key] = value
    return tuple(words[:names]), options


def _quantity(key: str, text: str, unit: str) -> Adjustment:
    match = re.fullmatch(
        rf"([+-]?)({NUMBER})\s*(?:{re.escape(unit)})?", text.replace("−", "-"), re.IGNORECASE
    )
    if not match or not isfinite(amount := float(match[1] + match[2])) or abs(amount) > _LARGEST:
        raise ValueError(f"{key}={text} is not a number{f' of {unit}' if unit else ''} up to {_LARGEST:,.0f}")
    return Adjustment(amount + 0.0, bool(match[1]))


def _parse_plain(text: str, verb: str, words: list[str]) -> Step:
    flags = ("silent",) if verb == "link-down" else ()
    nodes, options = _split(
        words, 2 if verb.startswith("link") else 1, ("area",) * (verb == "node-add"), flags
    )
    return Step(text, verb, nodes, is_silent="silent" in options, area=options.get("area"))


def _parse_weight(text: str, verb: str, words: list[str]) -> Step:
    (node, number), _ = _split(words, 2)
    weight, is_signed = _quantity("weight", number, "")
    if is_signed:
        raise ValueError("give the new weight itself, with no sign")
    return Step(text, verb, (node,), weight=weight)


def _parse_link_add(text: str, verb: str, words: list[str]) -> Step:
    nodes, options = _split(words, 2, ("km", "fibers"))
    if "km" not in options:
        raise ValueError("the new link needs a length")
    km = _quantity("km", options["km"], "km").amount
    fibers = _quantity("fibers", options.get("fibers", "1"), "").amount
    if not 0 <= km <= 1e6:
        raise ValueError(f"km={options['km']} is not a length from 0 to 1,000,000")
    if not 1 <= fibers <= 255 or fibers % 1:
        raise ValueError("fibers must be a whole number from 1 to 255")
    return Step(text, verb, nodes, km=km, fibers=int(fibers))


def _parse_perf(text: str, verb: str, words: list[str]) -> Step:
    nodes, options = _split(words, 2, (*PERF_KEYS, "over"), ("reset",))
    adjustments = {
        name: _quantity(key, options[key], unit) for key, (name, unit) in PERF_KEYS.items() if key in options
    }
    if bool(adjustments) == ("reset" in options):
        raise ValueError("give either a figure to change or reset")
    return Step(text, verb, nodes, adjustments=adjustments, seconds=parse_duration(options.get("over", "0")))


def _parse_connect(text: str, verb: str, words: list[str]) -> Step:
    nodes, options = _split(words, 2, ("as", "rate"))
    if options.get("as") == "converged":
        raise ValueError("'converged' has its own meaning in `expect`, so choose another name")
    return Step(text, verb, nodes, lightpath=options.get("as"), rate=options.get("rate"))


def _parse_release(text: str, verb: str, words: list[str]) -> Step:
    return Step(text, verb, lightpath=_split(words, 1)[0][0])


def _parse_wait(text: str, verb: str, words: list[str]) -> Step:
    if words[:1] != ["converged"]:
        return Step(text, verb, seconds=parse_duration(" ".join(words)))
    timeout = _split(words, 1, ("timeout",))[1].get("timeout")
    return Step(text, verb, condition="converged", seconds=parse_duration(timeout) if timeout else None)


def _parse_expect(text: str, verb: str, words: list[str]) -> Step:
    lightpath = None
    if words[:1] != ["converged"]:
        if len(words) < 2 or words[1] not in OUTCOMES:
            raise ValueError("this is not something that can be expected")
        lightpath, *words = words
    condition, *limit = words
    if limit and (limit[0] != "within" or condition not in ("converged", "up", "restored")):
        raise ValueError(f"{' '.join(limit)!r} cannot follow {condition}")
    seconds = parse_duration(" ".join(limit[1:])) if limit else None
    return Step(text, verb, lightpath=lightpath, condition=condition, seconds=seconds)


_PARSERS: dict[str, Callable[[str, str, list[str]], Step]] = {
    "link-add": _parse_link_add,
    "perf": _parse_perf,
    "weight": _parse_weight,
    "connect": _parse_connect,
    "release": _parse_release,
    "wait": _parse_wait,
    "expect": _parse_expect,
}
