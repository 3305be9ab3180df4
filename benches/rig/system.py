"""What scratch servers need from the machine: programs, a folder, a port, and a user who is not root. Linux only."""

import os
import random
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
NOBODY = 65534
PATIENCE_SECONDS = 120

# Below the range that the system hands out, so that nothing takes a port while its server restarts.
_PORTS = iter(random.SystemRandom().sample(range(30_000, 32_700), 2_700))


def spare_port() -> int:
    for port in _PORTS:
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        return port
    raise RuntimeError("no port from 30000 to 32699 is free")


def wait_for(what: str, poll: Callable[[], T | None]) -> T:
    """Poll until there is a result that is true."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := poll()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {PATIENCE_SECONDS} s for {what}")
        time.sleep(0.05)
    return result


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """It is kept after a failure. SIGTERM counts as one, so that the `with` blocks inside stop their servers."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("ended by SIGTERM"))
    folder = Path(tempfile.mkdtemp(prefix="swarmrec-bench-"))
    folder.chmod(0o711)
    try:
        yield folder
    except BaseException:
        print(f"The logs and the databases are in {folder}", file=sys.stderr)
        raise
    shutil.rmtree(folder)


def find_program(name: str) -> str:
    """Debian keeps the programs of servers off an ordinary user's PATH."""
    folders = [*sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True), os.environ["PATH"], "/usr/sbin"]
    found = shutil.which(name, path=os.pathsep.join(map(str, folders)))
    if found is None:
        raise RuntimeError(f"{name} is not installed: run scripts/test")
    return found


class Sandbox:
    """A new folder whose owner runs the commands in it: this user, or `nobody` in place of root."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        folder.mkdir()
        self._options: dict[str, Any] = {"cwd": folder, "env": {"LC_ALL": "C"}, "stdin": subprocess.DEVNULL}
        if os.geteuid() == 0:
            os.chown(folder, NOBODY, NOBODY)
            self._options |= {"user": NOBODY, "group": NOBODY, "extra_groups": []}

    def write(self, name: str, content: str) -> None:
        (self.folder / name).write_text(content)
        (self.folder / name).chmod(0o644)

    def attempt(self, program: str, *arguments: str) -> subprocess.CompletedProcess[str]:
        command = [find_program(program), *arguments]
        return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_SECONDS, **self._options)

    def run(self, program: str, *arguments: str) -> str:
        """What a command that must succeed has printed."""
        result = self.attempt(program, *arguments)
        if result.returncode:
            raise RuntimeError(f"{program} failed: {result.stderr}")
        return result.stdout.strip()

    def launch(self, program: str, *arguments: str) -> subprocess.Popen[bytes]:
        """Start a server in the foreground. Its output is added to the file `log`."""
        with (self.folder / "log").open("ab") as log:
            return subprocess.Popen([find_program(program), *arguments], stdout=log, stderr=log, **self._options)
