"""The edge lists of Optical RL-Gym and DeepRMSA: a node count, a link count, then 'a b km' lines."""

import re
from collections.abc import Iterator
from itertools import islice

from emulator.files.text import quoted
from emulator.topology.draft import Draft
from emulator.topology.formats.attributes import refuse_unit_in_title
from emulator.topology.links import Edge, settle_directions
from emulator.topology.model import Topology
from emulator.topology.values import MAX_NODES, ItemError, counted, to_km, to_name

_COUNT = re.compile(r"[0-9]{1,30}")


def has_counts(text: str) -> bool:
    return _counts(list(islice(_lines(text), 3))) is not None


def read_edge_list(text: str, source: str, name: str) -> Topology:
    draft = Draft(name, lambda line: f"{source}, line {line}")
    lines = list(_lines(text))
    node_count, link_count, start = _counts(lines) or (0, None, 0)
    if node_count > MAX_NODES:
        raise draft.error(lines[0][0], f"{node_count:,} nodes are more than the limit of {MAX_NODES:,}.")
    width = len(lines[start][1]) if start < len(lines) else 0
    if width == 3 and not lines[start][1][2][-1].isalpha():
        refuse_unit_in_title(text, lines[start][0], draft)
    edges = [_edge(line, fields, width, draft) for line, fields in lines[start:]]
    settle_directions(edges, draft.warnings)

    if link_count is not None and len(edges) != link_count:
        claim = f"promises {counted(link_count, 'link')}, but the file has {len(edges):,}"
        if len(edges) < link_count:
            raise draft.error(
                lines[-1][0],
                f"line {lines[start - 1][0]} {claim}. It seems to be cut off; "
                "get a whole copy, or correct the count.",
            )
        if not (edges[0].directed and len(edges) == 2 * link_count):
            draft.warnings.append(f"Line {lines[start - 1][0]} {claim}. All were read.")

    for node in _node_names(edges, node_count, lines[0][0], draft):
        draft.add_node(node, lines[0][0])
    for edge in edges:
        draft.add_edge(edge)
    return draft.finish(lines[0][0])


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, content in enumerate(text.split("\n"), 1):
        if fields := content.partition("#")[0].split():
            yield number, fields


def _counts(lines: list[tuple[int, list[str]]]) -> tuple[int, int | None, int] | None:
    """The stated numbers of nodes and links, and how many lines they take."""
    first, second = ([*(fields for _, fields in lines[:2]), [], []])[:2]
    if not first or not all(map(_COUNT.fullmatch, first)):
        return None
    if len(first) == 2 and len(second) > 2:
        return int(first[0]), int(first[1]), 1
    if len(first) == 1 and len(second) == 1 and _COUNT.fullmatch(second[0]):
        return int(first[0]), int(second[0]), 2
    return (int(first[0]), None, 1) if len(first) == 1 and len(second) > 1 else None


def _edge(line: int, fields: list[str], width: int, draft: Draft) -> Edge:
    if len(fields) not in (2, 3) or len(fields) < width:
        raise draft.error(
            line,
            f"expected two nodes and a length, but found {quoted(' '.join(fields))}. Is the line cut off?",
        )
    try:
        km = to_km(fields[2]) if len(fields) == 3 else None
        return Edge(to_name(fields[0]), to_name(fields[1]), km, line)
    except ItemError as fault:
        raise draft.error(line, f"link {quoted(fields[0])} to {quoted(fields[1])}: {fault}") from None


def _node_names(edges: list[Edge], count: int, line: int, draft: Draft) -> list[str]:
    """Numbered nodes run from 1, or from 0 if a link uses 0. Those without links exist too."""
    used = dict.fromkeys(end for edge in edges for end in (edge.a, edge.b))
    plain_numbers = sum(bool(_COUNT.fullmatch(name)) and str(int(name)) == name for name in used)
    if 2 * plain_numbers >= len(used):
        first = 0 if "0" in used else 1
        return [str(number) for number in range(first, first + count)]
    if len(used) != count:
        raise draft.error(
            line, f"the count says {count:,} nodes, but the links name {len(used):,}. Correct it."
        )
    return list(used)
