import pytest

from emulator.standing import local, records


@pytest.fixture(autouse=True)
def own_labs(tmp_path, monkeypatch):
    """Keeps each test away from the user's labs and engine, and takes down what it leaves up."""
    monkeypatch.setenv("SKERRY_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("DOCKER_HOST", f"unix://{tmp_path}/no-engine")
    monkeypatch.chdir(tmp_path)
    yield
    for name in records.names():
        local.remove(records.read(name))
