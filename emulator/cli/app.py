"""The `skerry` command, and its exit statuses."""

import sys
from typing import Annotated

import typer

from emulator.cli import compose, lab, reproduce, run, sweep, topology, trace, view
from emulator.cli.text import say
from emulator.errors import InputError, SkerryError
from emulator.run_folder import skerry_version

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

for command in (
    run.run,
    run.report,
    lab.up,
    lab.status,
    lab.do,
    lab.show,
    lab.down,
    compose.compose,
    topology.topology,
    sweep.sweep,
    reproduce.reproduce,
    view.view,
    trace.trace,
):
    app.command()(command)


def _print_version(is_wanted: bool) -> None:
    if is_wanted:
        say(f"skerry {skerry_version()}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Emulate the control plane of an all-optical network."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        app(prog_name="skerry")
    except SkerryError as error:
        say(f"Error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
