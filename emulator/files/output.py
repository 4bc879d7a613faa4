"""Files that a command writes for the user."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from secrets import token_hex
from typing import BinaryIO

from emulator.errors import InputError


def check_free(path: Path, option: str, force: bool) -> None:
    if path.exists() and not path.is_file():
        raise InputError(f"{option}: {path} is not an ordinary file. Name a file.")
    if path.exists() and not force:
        raise InputError(f"{path} already exists. Choose another {option}, or add --force to replace it.")


@contextmanager
def new_file(path: Path, option: str, force: bool) -> Iterator[BinaryIO]:
    """The file appears whole or not at all, so a failure never costs the user an earlier one."""
    try:
        check_free(path, option, force)
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".skerry-{token_hex(4)}.part")
        try:
            with draft.open("xb") as file:
                yield file
            check_free(path, option, force)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write here ({error.strerror}). Choose another {option}.") from None
