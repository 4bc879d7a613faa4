import json

import pytest

from emulator.errors import InputError
from emulator.topology import Link, Node, Span, looks_like_scenario

DEGREE_KM = 111.195


def warned(topology, text):
    return any(text in warning for warning in topology.warnings)


@pytest.mark.parametrize("name", ["zoo.gml", "zoo.graphml"])
def test_zoo_files_follow_every_rule(load, sample, name):
    topology = load(sample(name))
    assert [node.name for node in topology.nodes] == ["Malmö", "Port, [North", "None_2", "None_3", "4"]
    assert topology.links == (
        Link("Malmö", "Port, [North", DEGREE_KM, fibers=2),
        Link("Port, [North", "None_2", 100),
        Link("None_2", "None_3", 42.5),
    )
    for text in (
        "Repeated labels: 2 nodes",
        "1 self-loop",
        "100 km stands in on 1 link",
        "1 isolated",
        "2 parts",
    ):
        assert warned(topology, text)


@pytest.mark.parametrize("name", ["sndlib.txt", "sndlib.xml"])
def test_sndlib_costs_and_demands_are_not_lengths_or_links(load, sample, name):
    topology = load(sample(name))
    assert topology.links == (Link("A", "B", DEGREE_KM), Link("B", "C", 222.39))
    assert not topology.warnings


@pytest.mark.parametrize(
    ("name", "old", "new"), [("sndlib.txt", "58.60", "258.00"), ("sndlib.xml", "geographical", "pixel")]
)
def test_drawing_positions_give_no_lengths(load, sample, name, old, new):
    topology = load(sample(name).replace(old, new))
    assert [link.km for link in topology.links] == [100, 100]
    assert topology.nodes[0] == Node("A", x=13, y=55.6)
    assert warned(topology, "not geography")


def test_lengths_computed_from_pixels_are_dropped_but_other_stated_lengths_win(load):
    def network(km):
        nodes = [{"id": "A", "pos": [300, 0]}, {"id": "B", "pos": [310, 0]}]
        return load(json.dumps({"nodes": nodes, "edges": [{"source": "A", "target": "B", "dist": km}]}))

    assert network(1112.3).links[0].km == 100
    assert warned(network(1112.3), "is not real")
    assert network(500).links[0].km == 500


def test_longitudes_may_run_to_360(load, sample):
    topology = load(sample("zoo.gml").replace("13.0", "200.5"))
    assert (topology.nodes[0].longitude, topology.links[0].km) == (-159.5, DEGREE_KM)


@pytest.mark.parametrize("key", ["links", "edges"])
def test_two_directions_are_one_link_and_a_stated_length_wins(load, sample, key):
    topology = load(sample("node_link.json").replace('"links"', f'"{key}"'))
    assert topology.links == (Link("A", "B", 150), Link("B", "3", 70))
    assert not topology.warnings


def test_uneven_and_one_way_edges_are_reported(load, sample):
    data = json.loads(sample("node_link.json"))
    data["links"][1]["distance"] = 160
    del data["links"][3]
    topology = load(json.dumps(data))
    assert [link.km for link in topology.links] == [160, 70]
    assert warned(topology, "longest length on 1 link")
    assert warned(topology, "missing direction to 1 link")


def test_a_unit_stated_for_the_whole_graph_applies(load, sample):
    topology = load(sample("node_link.json").replace('"graph": {}', '"graph": {"distance_unit": "m"}'))
    assert [link.km for link in topology.links] == [0.15, 0.07]


def test_gml_forgives_quotes_inside_a_label(load):
    assert load('graph [ node [ id 0\nlabel "The "Hub", AT&T"\n] ]').nodes == (Node('The "Hub", AT&T'),)


def test_sndlib_links_listed_both_ways_are_one_fibre_pair(load, sample):
    topology = load(sample("sndlib.txt").replace("LINKS (", "LINKS (\nL3 ( B A )\nL4 ( C B )"))
    assert [link.fibers for link in topology.links] == [1, 1]
    assert warned(topology, "both directions")


def test_a_weight_is_not_taken_for_a_length(load, sample):
    topology = load(sample("node_link.json").replace("distance", "weight"))
    assert [link.km for link in topology.links] == [DEGREE_KM, 100]
    assert warned(topology, "'weight' was not read")


def test_a_gnpy_chain_is_a_link_with_its_spans(load, sample):
    topology = load(sample("gnpy.json"))
    spans = (Span(20, 0.21, 1.5, "SSMF", amplified=False), Span(50, 0.2), Span(60, 0.19, 2))
    assert topology.nodes == (Node("A", 55.6, 13), Node("B", 56.6, 13))
    assert topology.links == (Link("A", "B", 130, spans=spans),)
    assert not topology.warnings


def test_yang_wrapped_gnpy_is_the_same_network(load, sample, tmp_path):
    network = json.loads(sample("gnpy.json"), parse_float=str, parse_int=str)
    for element in network["elements"]:
        element["type"] = f"gnpy-network-topology:{element['type']}"
    params = network["elements"][7]["params"]
    table = params.pop("loss_coef")
    params["loss_coef_per_frequency"] = [
        {"frequency": hz, "loss_coef_value": value} for hz, value in zip(*table.values(), strict=True)
    ]
    wrapped = {"gnpy-network-topology:topology": network}
    for data in (wrapped, {"gnpy-api:api": wrapped}):
        assert load(json.dumps(data), "net.json") == load(sample("gnpy.json"))
        assert not looks_like_scenario(tmp_path / "net.json")


def test_transceivers_that_end_a_line_are_nodes(load, sample):
    topology = load(sample("gnpy.json").replace('"B", "type": "Roadm"', '"B", "type": "Transceiver"'))
    assert [node.name for node in topology.nodes] == ["A", "B"]
    assert warned(topology, "1 transceiver")


def test_an_edge_list_keeps_its_unlinked_nodes(load, sample):
    topology = load(sample("edge_list.txt"))
    assert [node.name for node in topology.nodes] == ["1", "2", "3", "4"]
    assert topology.links == (Link("1", "2", 1050), Link("2", "3", 600))


@pytest.mark.parametrize("text", ["2 1\n0 1 5\n", "2\n0\t1\t5\n", "0 1 5\n"])
def test_edge_lists_come_in_several_layouts(load, text):
    assert load(text).links == (Link("0", "1", 5),)


def test_content_decides_the_format(load, sample, sample_name):
    expected = load(sample(sample_name), "net." + sample_name.partition(".")[2])
    for name in ("net", "net.txt", "net.xml", "net.csv", "net.json", "net.yaml"):
        assert load(sample(sample_name), name) == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_encoding_changes_nothing(load, sample, sample_name, encoding):
    assert load(sample(sample_name).replace("\n", "\r\n").encode(encoding)) == load(sample(sample_name))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("zoo.gml", "42.5", "-4", "line 12: link .*'-4', which is negative"),
        ("zoo.gml", "target 2", "target 9", "line 11: .*unknown node, '9'"),
        ("zoo.gml", "id 3", "id 2", "line 7: the node '2' is defined twice"),
        ("zoo.gml", "target 3 ]\n]", "tar", "line 13: .*cut off"),
        ("zoo.gml", 'label "Coast"', "a [ " * 99, "line 3: nested more than 64"),
        ("zoo.graphml", "42500", "far", "line 18: link .*'far', which is not a number"),
        ("zoo.graphml", 'target="2"', 'target="9"', "line 17: .*unknown node, '9'"),
        ("zoo.graphml", "</graph>\n</graphml>\n", "", "line 20: .*cut off"),
        ("zoo.graphml", "<graphml", '<!DOCTYPE g [<!ENTITY a "b">]><graphml', "line 2: XML entity"),
        ("zoo.graphml", "Coast", "<a>" * 99, "line 9: nested more than 64"),
        ("sndlib.txt", "( B C )", "( B D )", "line 12: .*unknown node, 'D'"),
        ("sndlib.txt", "  )\n)\n", "", "line 19: .*cut off"),
        ("sndlib.xml", "<y>56.6", "<y>north", "line 6: node 'B': y is 'north'"),
        (
            "node_link.json",
            '3, "distance": 70',
            '3, "distance": true',
            "line 9: link 'B' to 3: .*not a number",
        ),
        ("node_link.json", '"source": 3', '"source": 8', "line 10: .*unknown node, '8'"),
        ("gnpy.json", '"length": 20', '"length": -20', "line 6: 'f1': .*negative"),
        ("gnpy.json", '"m"', '"leagues"', "line 8: 'f2': the unit of length 'leagues'"),
        ("gnpy.json", '"to_node": "amp"', '"to_node": "ampl"', "line 19: .*Did you mean 'amp'"),
        ("gnpy.json", '"to_node": "B"', '"to_node": "f2"', "line 8: 'f2' is fed by two"),
        ("edge_list.txt", "2 3 600\n", "", "line 4: line 3 promises 2 links.*cut off"),
        ("edge_list.txt", "2 3 600", "2 3", "line 5: .*cut off"),
        ("edge_list.txt", "2 3 600", "2 5 600", "line 5: .*unknown node, '5'"),
        ("edge_list.txt", "\n4\n", "\n999999999999\n", "line 2: .*limit of 500,000"),
        ("edge_list.txt", "Four nodes", "Lengths in miles", "line 1: this line says 'in miles'"),
        ("own.yaml", "fibers: 2", "fibres: 2", "line 10: unknown key 'fibres'.*Did you mean 'fibers'"),
        ("own.yaml", "fibers: 2", "length: 2", "line 10: .*Did you mean 'km'"),
        ("own.yaml", "fibers: 2", "fibers: 0", "line 10: .*whole number from 1"),
        ("own.yaml", "[NO, 007, 80]", "[NO, 07, 80]", "line 9: .*Did you mean '007'"),
        ("own.yaml", "    spans", "    km: 9\n    spans", "line 14: .*add up to 70 km, not 9"),
        ("own.yaml", "latitude: 55.6", "latitude: 155.6", "line 4: node '007': latitude"),
    ],
)
def test_a_broken_file_gets_its_name_line_and_item(load, sample, name, old, new, message):
    with pytest.raises(InputError, match=f"{name}, {message}"):
        load(sample(name).replace(old, new), name)
