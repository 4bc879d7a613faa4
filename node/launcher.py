"""The power supply of node processes: starts and kills them for the orchestrator, and reports their ends.

Nodes are forked from here, so they share its imports: far quicker and smaller than fresh interpreters.
"""

import gc
import os
import selectors
import signal
import socket
import sys
from contextlib import suppress

import msgpack

from node.config import SECRET_VARIABLE
from node.driver import dial, run_node

# At its usual pace the collector would pause a node in the middle of most floods.
_ALLOCATIONS_PER_COLLECTION = 5000


def serve(address: tuple[str, int], secret: str, only_node: int | None = None) -> None:
    """Serve until the orchestrator hangs up, for one node or else for any. No child outlives this call."""
    address = socket.gethostbyname(address[0]), address[1]
    line = dial(address, "launcher", secret, only_node)
    wakeup, waker = socket.socketpair()
    waker.setblocking(False)
    signal.set_wakeup_fd(waker.fileno(), warn_on_full_buffer=False)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    # SIGTERM is put off until every child is reaped: an exception could strike in the middle of a fork.
    terminations: list[int] = []
    on_termination = signal.signal(signal.SIGTERM, lambda number, _: terminations.append(number))
    children: dict[int, int] = {}
    requests = msgpack.Unpacker()
    gc.freeze()
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    try:
        with selectors.SelectSelector() as selector, suppress(ConnectionError):
            selector.register(line, selectors.EVENT_READ)
            selector.register(wakeup, selectors.EVENT_READ)
            while not terminations:
                ready = [key.fileobj for key, _ in selector.select()]
                if wakeup in ready:
                    wakeup.recv(4096)
                    _report_ends(line, children)
                if line not in ready:
                    continue
                if not (data := line.recv(65536)):
                    return
                requests.feed(data)
                for _, verb, node, *arguments in requests:
                    if verb == "start":
                        try:
                            children[_fork([line, wakeup, waker], address, secret, node, *arguments)] = node
                        except OSError as error:
                            line.sendall(msgpack.packb(("ended", node, f"could not be forked: {error}")))
                    else:
                        _kill([pid for pid, child in children.items() if child == node])
    finally:
        # First, or a signal would be written to a closed descriptor.
        signal.set_wakeup_fd(-1)
        for connection in (line, wakeup, waker):
            connection.close()
        _kill(list(children))
        for pid in children:
            os.waitpid(pid, 0)
        signal.signal(signal.SIGTERM, on_termination)
        if terminations:
            signal.raise_signal(signal.SIGTERM)


def _fork(
    inherited: list[socket.socket], address: tuple[str, int], secret: str, node: int, ports: int
) -> int:
    if pid := os.fork():
        return pid
    status = 1
    try:
        signal.set_wakeup_fd(-1)
        for number in (signal.SIGCHLD, signal.SIGTERM, signal.SIGINT):
            signal.signal(number, signal.SIG_DFL)
        for stray in inherited:
            stray.close()
        status = run_node(address, secret, node, ports)
    finally:
        os._exit(status)


def _kill(pids: list[int]) -> None:
    for pid in pids:
        os.kill(pid, signal.SIGKILL)


def _report_ends(line: socket.socket, children: dict[int, int]) -> None:
    while children:
        pid, status = os.waitpid(-1, os.WNOHANG)
        if not pid:
            return
        if pid in children:
            code = os.waitstatus_to_exitcode(status)
            how = f"exited with status {code}"
            if code < 0:
                names = {number.value: number.name for number in signal.Signals}
                how = f"killed by {names.get(-code, f'signal {-code}')}"
            line.sendall(msgpack.packb(("ended", children.pop(pid), how)))


if __name__ == "__main__":
    with suppress(ConnectionError):
        serve((sys.argv[1], int(sys.argv[2])), os.environ.pop(SECRET_VARIABLE), *map(int, sys.argv[3:4]))
