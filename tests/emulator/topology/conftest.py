from pathlib import Path

import pytest

from emulator.topology import load_topology

SAMPLES = Path(__file__).parent / "samples"


@pytest.fixture
def sample():
    """The text of a sample file."""
    return lambda name: (SAMPLES / name).read_text(encoding="utf-8")


@pytest.fixture(params=sorted(path.name for path in SAMPLES.iterdir()))
def sample_name(request):
    return request.param


@pytest.fixture
def load(tmp_path):
    """Loads text or bytes as a file."""

    def load(content, name="net"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_topology(tmp_path / name)

    return load
