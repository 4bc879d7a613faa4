import pytest

from emulator import lazy_model
from tests.support import virtual


def test_the_flooding_error_leaves_out_the_warm_up_and_the_draining():
    # Filling and draining 20 channels would swamp an error that is nearly always zero at this load.
    report = virtual(
        "line:2",
        optics={"wavelengths": 20},
        lazy={"policy": "threshold"},
        channel={"delay": "0s"},
        traffic={"erlangs_per_node": 30, "requests": 2000, "warmup": 300},
        log="summary",
    )
    model = lazy_model("threshold", 20, 5, 30)
    assert report["flooding"]["error_mean"] == pytest.approx(model.error_mean, abs=0.05)
    assert report["flooding"]["error_variance"] == pytest.approx(model.error_variance, abs=0.2)
