"""`swarmrec serve` on a port that stays the same across restarts."""

import os
import resource
import signal
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

from rig.client import Client
from rig.system import PATIENCE_SECONDS, spare_port, wait_for


class Replica(Client):
    """It starts with `launch`. Automatic training is off."""

    def __init__(self, folder: Path, binary: Path, settings: Mapping[str, object]) -> None:
        super().__init__(folder.name, spare_port())
        folder.mkdir()
        self.folder = folder
        self.binary = binary.resolve()
        self._environment = {
            name: value for name, value in os.environ.items() if not name.startswith(("SWARMREC_", "PG"))
        }
        for key, value in {"training.auto": "false", "training.threads": 1, **settings}.items():
            self._environment["SWARMREC_" + key.replace(".", "__").upper()] = str(value)
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def process(self) -> subprocess.Popen[bytes]:
        if self._process is None:
            raise RuntimeError(f"{self.name} has not been launched")
        return self._process

    def launch(self, arguments: Sequence[str] = ()) -> None:
        command = [str(self.binary), "serve", "--listen", f"127.0.0.1:{self.port}", *arguments]
        with (self.folder / "log").open("ab") as log:
            self._process = subprocess.Popen(command, cwd=self.folder, env=self._environment, stdout=log, stderr=log)

    def wait_until_ready(self) -> None:
        def poll() -> bool:
            if self.process.poll() is not None:
                raise RuntimeError(f"{self.name} ended by itself:\n{self.log()[-2000:]}")
            return self.is_ready()

        wait_for(f"{self.name} to be ready", poll)

    def log(self) -> str:
        return (self.folder / "log").read_text(errors="replace")

    def kill(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.wait()

    def terminate(self) -> None:
        self.process.send_signal(signal.SIGTERM)
        if code := self.process.wait(PATIENCE_SECONDS):
            raise RuntimeError(f"{self.name} ended with {code} after SIGTERM:\n{self.log()[-2000:]}")

    def limit_files(self, size: int | None) -> None:
        """A limit on file size fails writes as a full disk does, and needs no root. `None` lifts it."""
        usual, highest = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.prlimit(self.process.pid, resource.RLIMIT_FSIZE, (usual if size is None else size, highest))
