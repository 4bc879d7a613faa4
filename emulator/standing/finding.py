"""Which lab a caller means."""

from emulator.errors import InputError, SkerryError, suggest
from emulator.standing import local, records
from emulator.standing.lab import Lab


def attach(name: str | None = None) -> Lab:
    """A lab that is already up: the one of that name, or else the only one, or else the one named "default"."""
    names = records.names()
    if name is None:
        running = [name for name in names if records.is_running(name)] or names
        if len(running) > 1 and records.DEFAULT_NAME not in running:
            raise InputError(f"Several labs are up: {', '.join(running)}. Choose one with --name.")
        name = running[0] if len(running) == 1 else records.DEFAULT_NAME
    if record := records.read(name):
        if not records.is_running(name):
            raise SkerryError(f"The lab {name!r} has died.")
        return local.handle(record)
    raise InputError(f"No lab named {name!r} is up. {suggest(name, names)}")
