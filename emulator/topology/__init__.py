"""Networks as data, and every way to get one."""

from emulator.topology.model import Link, Node, Span, Topology
from emulator.topology.native import topology_from_data, topology_to_data
from emulator.topology.sources import load_topology, looks_like_scenario

__all__ = [
    "Link",
    "Node",
    "Span",
    "Topology",
    "load_topology",
    "looks_like_scenario",
    "topology_from_data",
    "topology_to_data",
]
