"""Draws a network, every scheme and setting, faults and traffic from each seed. The network then heals,
and must converge with no violation and no leaked wavelength."""

import argparse
import sys
import traceback
from functools import partial
from multiprocessing import Pool
from typing import Any

import emulator
from emulator.files.document import dump_yaml
from tests.support.draw import HIERARCHIES, PROTOCOLS, draw_traffic_case


def draw(seed: int) -> dict[str, Any]:
    protocols = PROTOCOLS + HIERARCHIES
    return draw_traffic_case(seed, protocols[seed % len(protocols)])


def complaints(runtime: str, seed: int) -> tuple[int, list[str]]:
    try:
        report = emulator.run(draw(seed), runtime=runtime)
    except Exception:
        return seed, traceback.format_exc().splitlines()
    if report["passed"]:
        return seed, []
    return seed, [*report["failures"], *report["violations"], *report["warnings"], "the run failed"]


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/chaos", description=__doc__)
    parser.add_argument("--seeds", type=int, default=200, help="how many to run")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--runtime", choices=("virtual", "process"), default="virtual")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--keep-going", action="store_true", help="do not stop at the first failure")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.seeds)
    done = failed = 0
    with Pool(options.workers) as pool:
        for seed, found in pool.imap(partial(complaints, options.runtime), seeds):
            done += 1
            if found:
                failed += 1
                comments = "".join(
                    f"# {line}\n" for line in [f"Seed {seed}, --runtime {options.runtime}", *found]
                )
                print(f"---\n{comments}{dump_yaml(draw(seed))}", flush=True)
                if not options.keep_going:
                    break
            if done % 500 == 0:
                print(f"{done} seeds, {failed} failed", file=sys.stderr, flush=True)
    print(f"{done - failed} passed, {failed} failed", file=sys.stderr)
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
