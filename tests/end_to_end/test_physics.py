import pytest

import emulator
from tests.support import ROOT, final_islands, read_events, virtual
from tests.support.draw import PROTOCOLS

PERF = ("perf-up", "perf-down", "perf-unknown")
LINE = [["a", "b", 400], ["b", "c", 400]]
NOISY = {"threshold": {"loss_db": 0.5, "osnr_db": 0.5}, "noise": {"loss_db": 0.45, "osnr_db": 0.45}}


def perf_events(tmp_path, *script, topology=LINE, **keys):
    assert virtual(topology, out=tmp_path, script=script, **keys)["passed"]
    return [event for event in read_events(tmp_path, *PERF) if event["node"] == "a"]


@pytest.mark.parametrize(
    ("change", "kind"),
    [
        ("loss=+3dB", "down"),
        ("loss=-3dB", "up"),
        ("cd=0", "up"),
        ("pmd=+1ps", "down"),
        ("osnr=+1dB cd=+500", "unknown"),
    ],
)
def test_a_change_is_classed_by_its_effect(tmp_path, change, kind):
    assert [event["event"] for event in perf_events(tmp_path, f"perf a b {change}")] == [f"perf-{kind}"]


def test_extra_loss_raises_one_amplifiers_noise_and_reset_undoes_it(tmp_path):
    worn, new = (
        event["measurement"] for event in perf_events(tmp_path, "perf a b loss=+10dB", "perf a b reset")
    )
    assert (worn["loss_db"], new["loss_db"]) == (90, 80)
    # Five amplifiers, one of them now ten times as noisy: 14 units of noise where there were 5.
    assert new["osnr_db"] - worn["osnr_db"] == pytest.approx(4.4716, abs=1e-4)


def test_small_changes_are_advertised_only_once_they_add_up(tmp_path):
    steps = ["perf a b loss=+0.3dB", "wait converged"] * 3
    events = perf_events(tmp_path, *steps, minilab={"threshold": NOISY["threshold"]})
    assert [event["measurement"]["loss_db"] for event in events] == [pytest.approx(80.6)]


def test_a_drift_is_sampled_each_period_and_converges_when_it_ends(tmp_path):
    events = perf_events(tmp_path, "perf a b loss=+5dB over=10s", minilab={"period": "2s"})
    assert [event["measurement"]["loss_db"] for event in events] == pytest.approx(
        [81, 82, 83, 84, 85], abs=0.01
    )
    assert emulator.report(tmp_path)["convergence"][1]["converge_s"] == pytest.approx(10, abs=0.02)


def test_noise_below_the_threshold_causes_no_flood_in_an_hour(tmp_path):
    assert perf_events(tmp_path, "wait 1h", minilab=NOISY) == []
    report = emulator.report(tmp_path)
    assert report["flooding"]["entries"] == report["convergence"][0]["entries"]


def test_noise_above_the_threshold_does_and_real_changes_still_get_through(tmp_path):
    assert len(perf_events(tmp_path / "loud", "wait 60s", minilab=NOISY | {"noise": {"osnr_db": 3}})) > 5
    assert len(perf_events(tmp_path / "real", "perf a b loss=+2dB", "wait 60s", minilab=NOISY)) == 1


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_ageing_shrinks_the_400g_islands_moves_a_lightpath_and_spares_100g(tmp_path, protocol):
    overrides = {"routing.protocol": protocol}
    report = emulator.run(ROOT / "examples/ageing.yaml", runtime="virtual", out=tmp_path, overrides=overrides)
    assert report["passed"]
    fast, steady = report["lightpaths"]["scripted"]
    assert (fast["route"], steady["route"]) == (["Aspen", "Damson", "Cedar"], ["Aspen", "Birch", "Cedar"])
    changes = [
        event
        for event in read_events(tmp_path, "rate-island")
        if event["t"] > report["convergence"][1]["at_s"]
    ]
    assert {event["rate"] for event in changes} == {"400G"}
    assert not any(event["added"] for event in changes)
    assert ("Birch", "Cedar") in final_islands(tmp_path, "100G")["Aspen"] - final_islands(tmp_path, "400G")[
        "Aspen"
    ]


def test_a_lightpaths_margin_is_its_gsnr_less_penalties_and_requirement():
    report = virtual(LINE, reach={"rate": "100G"}, plant={"node_penalty_db": 1.5}, script=["connect a c"])
    # GNPy gives ten spans a GSNR of 22.39 dB in 0.1 nm, and only b is passed.
    assert report["lightpaths"]["scripted"][0]["margin_db"] == pytest.approx(22.39 - 1.5 - 12.5, abs=0.1)


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("cd=0", "osnr_db margin -0.5"),
        ("osnr=40dB pmd=11ps", "pmd_ps margin -1.0"),
        ("osnr=40dB cd=+7000", "cd_ps_nm margin -360"),
    ],
)
def test_a_refusal_names_the_impairment_and_the_margin(fault, reason):
    script = [f"perf b c {fault}", "wait converged", "connect a c rate=400G", "connect a c rate=100G"]
    refused, granted = virtual(LINE, reach={"rate": ["100G", "400G"]}, script=script)["lightpaths"][
        "scripted"
    ]
    assert (refused["cause"], granted["state"]) == ("out_of_reach", "up")
    assert reason in refused["detail"]


def test_a_refusal_beyond_the_known_world_says_what_ends_the_island():
    topology = [[a, b, 400] for a, b in ("ab", "bc", "cd", "de")]
    (refused,) = virtual(topology, reach={"rate": "400G"}, script=["connect a e"])["lightpaths"]["scripted"]
    assert "the nearest way out has osnr_db margin -0.5" in refused["detail"]


def test_users_can_replace_the_modes(tmp_path):
    modes = {"OOK": {"osnr_db": 12, "cd_ps_nm": 7000, "pmd_ps": 10}}
    virtual(LINE, out=tmp_path, modes=modes, reach={"rate": "OOK"})
    assert final_islands(tmp_path)["a"] == {("a", "b")}
