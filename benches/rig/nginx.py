"""nginx with the shipped configuration. Only addresses, paths and the number of workers are changed."""

from collections.abc import Sequence
from pathlib import Path

from rig.client import Client
from rig.system import Sandbox, spare_port

CONFIG = Path(__file__).resolve().parents[2] / "config/nginx.conf"


class Nginx(Client):
    def __init__(self, folder: Path, replicas: Sequence[Client]) -> None:
        super().__init__("nginx", spare_port())
        uses = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
        edits = {
            "worker_processes auto;": "worker_processes 1;",
            "listen 8080;": f"listen 127.0.0.1:{self.port};",
            "/tmp/nginx.pid": "nginx.pid",
            "\nhttp {": "\nhttp {" + "".join(f" {use}_temp_path {use};" for use in uses),
        }
        for number, replica in enumerate(replicas, 1):
            edits[f"replica{number}:8080"] = f"127.0.0.1:{replica.port}"
        config = CONFIG.read_text()
        for old, new in edits.items():
            if old not in config:
                raise RuntimeError(f"{CONFIG} has no {old!r}")
            config = config.replace(old, new)
        sandbox = Sandbox(folder)
        sandbox.write("config", config)
        self._process = sandbox.launch("nginx", "-p", str(folder), "-c", "config", "-e", "stderr", "-g", "daemon off;")

    def stop(self) -> None:
        """Not SIGKILL, which would leave the worker behind."""
        self._process.terminate()
        self._process.wait()
