import pytest

from emulator.standing import local, records


@pytest.fixture
def own_labs(tmp_path, monkeypatch):
    """Keeps a test away from the user's labs, and takes down what it leaves up."""
    monkeypatch.setenv("SKERRY_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    yield
    for name in records.names():
        local.remove(records.read(name))
