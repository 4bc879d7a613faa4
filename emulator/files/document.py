"""YAML and JSON as plain data that remembers its line numbers."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emulator.errors import InputError
from emulator.files.json_syntax import JsonLines, parse_json
from emulator.files.text import read_text

DataPath = tuple[str | int, ...]

_STARTS_WITH_BRACKET = re.compile(r"\s*[{\[]")
_STARTS_LIKE_JSON = re.compile(r'\s*\{\s*"')


@dataclass(frozen=True, slots=True)
class Document:
    """In `data`, every YAML scalar is a str or None. JSON keeps its numbers and booleans."""

    source: str
    data: Any
    line_of: Callable[[DataPath], int]

    def where(self, path: DataPath) -> str:
        """The file and line of the deepest part of `path` that exists."""
        return f"{self.source}, line {self.line_of(path)}"


def load_document(path: Path) -> Document:
    return parse_document(read_text(path), str(path))


def parse_document(text: str, source: str) -> Document:
    named_json = source.lower().endswith(".json")
    if not (_STARTS_WITH_BRACKET.match(text) or (named_json and text.lstrip().startswith(("/", "`")))):
        return _yaml_document(text, source)
    try:
        return Document(source, parse_json(text, source), JsonLines(text).line_of)
    except InputError as json_error:
        if named_json:
            raise
        try:
            return _yaml_document(text, source)
        except InputError as yaml_error:
            raise (json_error if _STARTS_LIKE_JSON.match(text) else yaml_error) from None


def dump_yaml(data: object) -> str:
    """YAML in which text that any reader could take for a number, date or boolean is quoted."""
    from emulator.files.yaml_syntax import write_yaml

    return write_yaml(data)


def _yaml_document(text: str, source: str) -> Document:
    from emulator.files.yaml_syntax import YamlReader

    reader = YamlReader(source)
    return Document(source, reader.read(text), reader.line_of)
