"""Nodes as processes on this machine, with no need for root."""

import asyncio
import os
import resource
import secrets
import subprocess
import sys
from pathlib import Path

from emulator.errors import InputError
from emulator.runtimes.hub import Line
from emulator.runtimes.live import LiveRuntime
from node.config import SECRET_VARIABLE

_SPARE_DESCRIPTORS = 64
# Less than any node has been seen to take, so a lab that could have run is never refused.
_LEAST_BYTES_PER_NODE = 3 * 2**20


class ProcessRuntime(LiveRuntime):
    name = "process"
    shares_clock = True

    def __init__(self) -> None:
        super().__init__(secrets.token_hex(16))
        self._launcher: subprocess.Popen[bytes] | None = None

    async def open(self) -> None:
        raise_descriptor_limit()
        await super().open()
        self._launcher = start_launcher(self.address, self.secret)

    async def prepare(self, ports: dict[int, int]) -> None:
        check_resources(len(ports), max(len(ports), *ports.values()), _LEAST_BYTES_PER_NODE)
        await super().prepare(ports)

    async def launcher_for(self, node: int) -> Line:
        return await self.launcher_named(None, node)

    async def close(self) -> None:
        await super().close()
        if self._launcher:
            await stop_launcher(self._launcher)


def child_environment() -> dict[str, str]:
    """With `python -P`, this keeps a folder named `node` in the user's directory from being imported."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}


def start_launcher(address: tuple[str, int], secret: str) -> "subprocess.Popen[bytes]":
    """In a session of its own, so that Ctrl-C reaches only the orchestrator, which then stops it in order."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "node.launcher", address[0], str(address[1])],
        env=child_environment() | {SECRET_VARIABLE: secret},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        start_new_session=True,
    )


async def stop_launcher(launcher: "subprocess.Popen[bytes]") -> None:
    """Returns once it has reaped its nodes."""
    launcher.terminate()
    try:
        await asyncio.to_thread(launcher.wait, 60)
    except subprocess.TimeoutExpired:
        launcher.kill()


def check_resources(nodes: int, sockets: int, bytes_per_node: int) -> None:
    needed = sockets + _SPARE_DESCRIPTORS
    allowed, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= allowed < needed:
        raise InputError(
            f"{nodes:,} node processes need {needed:,} file descriptors, and only {allowed:,} are allowed. "
            f"Raise the limit (ulimit -n {needed}), or use --runtime virtual."
        )
    free_bytes = _free_memory_bytes()
    if free_bytes is not None and free_bytes < nodes * bytes_per_node:
        raise InputError(
            f"{nodes:,} node processes need at least {nodes * bytes_per_node >> 20:,} MB of memory, and only "
            f"{free_bytes >> 20:,} MB are free. Free some, use a smaller network, or use --runtime virtual."
        )


def raise_descriptor_limit() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    # macOS reports no hard limit, yet refuses more than its OPEN_MAX.
    wanted = hard if hard != resource.RLIM_INFINITY else 10_240
    if 0 <= soft < wanted:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def _free_memory_bytes() -> int | None:
    """The lesser of what the machine has free and a container's limit. None off Linux."""
    amounts = []
    try:
        lines = Path("/proc/meminfo").read_text().splitlines()
        amounts += [int(line.split()[1]) * 1024 for line in lines if line.startswith("MemAvailable:")]
        amounts.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        pass
    return min(amounts, default=None)
