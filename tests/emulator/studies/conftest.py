import pytest

from emulator.studies.cluster import Cluster
from emulator.studies.worker import attempt


@pytest.fixture
def without_dask(monkeypatch):
    """Carries runs out in this process, which saves starting workers. Lists the keys of those that ran."""
    carried_out = []

    def carry_out(cluster, scenarios, keep, say):
        for key, scenario in scenarios.items():
            carried_out.append(key)
            keep(key, attempt(scenario, cluster.runtime), 1)

    monkeypatch.setattr(Cluster, "carry_out", carry_out)
    return carried_out
