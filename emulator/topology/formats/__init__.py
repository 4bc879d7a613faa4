"""Tells topology formats apart, by content first and by extension second, and hands each to its reader."""

import re
from pathlib import Path
from typing import Any, Literal

from emulator.errors import InputError
from emulator.files.document import Document, parse_document
from emulator.topology.draft import Draft
from emulator.topology.model import Topology
from emulator.topology.native import read_native

Syntax = Literal["xml", "sndlib", "gml", "document", "edge-list", "table"]

_HEAD_CHARACTERS = 65_536
_LEADING_COMMENTS = re.compile(r"(?:\s++|#[^\n]*+)*+")
_OPENINGS: tuple[tuple[re.Pattern[str], Syntax], ...] = (
    (re.compile(r"<(?:[?!]|[\w:]*(?:graphml|network)\b)"), "xml"),
    (re.compile(r"\?SNDlib|(?:META|NODES)\s*\(\s"), "sndlib"),
    (re.compile(r"""\{\s*(?:["'}]|\w+\s*:|$)|%YAML|---[ \t]*\n"""), "document"),
    (re.compile(r"""(?:\w++\s++(?:"[^"]*+"|[\d.]++)\s++)*+graph\s*\[""", re.IGNORECASE), "gml"),
)
_YAML_KEY = re.compile(
    r"^(?:topology:\s|(?:nodes|links|edges|elements):[ \t]*+(?:[\[&#]|\n *+-))", re.MULTILINE
)
_EXTENSIONS: dict[str, Syntax] = {
    ".json": "document",
    ".yaml": "document",
    ".yml": "document",
    ".gml": "gml",
    ".graphml": "xml",
    ".xml": "xml",
}
_GRAPH_KEYS = ("nodes", "links", "edges", "elements")


def read_topology(text: str, path: Path) -> Topology:
    # Readers are imported on use, to keep start-up short.
    if not text.strip():
        raise InputError(f"{path}, line 1: the file is empty. A topology needs at least one link or node.")
    source, name = str(path), path.stem
    match _syntax(text, path):
        case "document":
            return _read_document(parse_document(text, source), name)
        case "xml":
            return _read_xml(text, source, name)
        case "gml":
            from emulator.topology.formats.gml import read_gml

            return read_gml(text, source, name)
        case "sndlib":
            from emulator.topology.formats.sndlib import read_sndlib_native

            return read_sndlib_native(text, source, name)
        case "edge-list":
            from emulator.topology.formats.edge_list import read_edge_list

            return read_edge_list(text, source, name)
        case "table":
            from emulator.topology.formats.edge_table import read_edge_table

            return read_edge_table(text, source, name)


def is_scenario(text: str, path: Path) -> bool:
    return _syntax(text, path) == "document" and _holds_scenario(parse_document(text, str(path)).data)


def _syntax(text: str, path: Path) -> Syntax:
    comments = _LEADING_COMMENTS.match(text)
    start = comments.end() if comments else 0
    head = text[start : start + _HEAD_CHARACTERS]
    for opening, syntax in _OPENINGS:
        if opening.match(head):
            return syntax
    has_yaml_key = _YAML_KEY.search(head)
    if has_yaml_key and path.suffix.lower() not in (".csv", ".tsv"):
        return "document"

    from emulator.topology.formats.edge_list import has_counts
    from emulator.topology.formats.edge_table import has_header

    if has_counts(head):
        return "edge-list"
    likely: Syntax | None = "document" if has_yaml_key else _EXTENSIONS.get(path.suffix.lower())
    return likely if likely and not has_header(head) else "table"


def _gnpy_path(data: Any) -> tuple[str, ...] | None:
    """The keys that lead to GNPy's network, through any YANG wrappers."""
    path: tuple[str, ...] = ()
    while isinstance(data, dict):
        if "elements" in data:
            return path
        wrappers = [key for key in data if key.rpartition(":")[2] in ("topology", "api", "data")]
        if not wrappers:
            break
        path, data = (*path, wrappers[0]), data[wrappers[0]]
    return path if path and path[-1].startswith("gnpy") else None


def _holds_scenario(data: Any) -> bool:
    if not isinstance(data, dict) or _gnpy_path(data) is not None:
        return False
    return "topology" in data or not any(key in data for key in _GRAPH_KEYS)


def _is_node_link(data: Any) -> bool:
    if not isinstance(data, dict):
        return False
    if any(key in data for key in ("directed", "multigraph", "graph", "edges")):
        return True
    return any(
        isinstance(items := data.get(key), list) and items and isinstance(items[0], dict) and mark in items[0]
        for key, mark in (("links", "source"), ("nodes", "id"))
    )


def _read_document(document: Document, name: str) -> Topology:
    if (path := _gnpy_path(document.data)) is not None:
        from emulator.topology.formats.gnpy import read_gnpy

        return read_gnpy(document, path, name)
    if _holds_scenario(document.data):
        if "topology" in document.data:
            raise InputError(
                f"{document.source} is a scenario, not a topology. Name the topology that it uses."
            )
        raise InputError(
            f"{document.where(())}: there is no network here. A topology has 'links' (Skerry), "
            "'nodes' and 'edges' (networkx) or 'elements' (GNPy)."
        )
    if _is_node_link(document.data):
        from emulator.topology.formats.node_link import read_node_link

        return read_node_link(document.data, Draft(name, document.where))
    return read_native(document.data, Draft(name, document.where)).finish(())


def _read_xml(text: str, source: str, name: str) -> Topology:
    from emulator.files.xml_syntax import parse_xml
    from emulator.topology.formats.graphml import read_graphml
    from emulator.topology.formats.sndlib import read_sndlib_xml

    root = parse_xml(text, source)
    draft = Draft(name, lambda line: f"{source}, line {line}")
    if root.tag == "graphml":
        return read_graphml(root, draft)
    if root.tag == "network":
        return read_sndlib_xml(root, draft)
    raise draft.error(
        root.line,
        f"this XML holds <{root.tag[:40]}>, not <graphml> or SNDlib's <network>. Export it as GraphML.",
    )
