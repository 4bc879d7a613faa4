"""What runs in a node's container under Compose or Swarm: a launcher for that node, for one lab after another.

Its arguments are the node's number and the path of an invitation, which need not exist yet.
"""

import json
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from node.launcher import serve

_RETRY_S = 0.25


class Invitation(NamedTuple):
    """Where the orchestrator takes launchers' calls, and what they must show."""

    host: str
    port: int
    secret: str

    @classmethod
    def read(cls, path: Path) -> "Invitation":
        return cls(*json.loads(path.read_bytes()))


def main() -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    node, path = int(sys.argv[1]), Path(sys.argv[2])
    while True:
        # The orchestrator may start later than this container, and may start again with another secret.
        with suppress(OSError, ValueError):
            host, port, secret = Invitation.read(path)
            serve((host, port), secret, node)
        time.sleep(_RETRY_S)


if __name__ == "__main__":
    main()
