import shutil
from contextlib import suppress

import pytest

from emulator.containers.engine import NoEngine, connect
from emulator.containers.image import ensure_image


@pytest.fixture(scope="session")
def engine():
    """The docker package's client, with the image built."""
    with suppress(NoEngine):
        if shutil.which("docker"):
            with connect() as client:
                ensure_image(client)
                yield client
            return
    pytest.skip("no Docker engine answers, so containers are not tested")
