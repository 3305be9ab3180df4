"""What the benchmarks share: a scratch service on loopback, calls to it, and load from wrk."""

import http.client
import json
import os
import re
import subprocess
import tempfile
import time
import urllib.parse
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, Self, TypeVar

T = TypeVar("T")
PATIENCE_SECONDS = 600


def eventually(what: str, poll: Callable[[], T | None]) -> T:
    """Poll until there is a result that is true."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := poll()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.02)
    return result


def segment(text: str) -> str:
    """An id, percent-encoded for a path or a query."""
    return urllib.parse.quote(text, safe="")


class Service:
    """`swarmrec serve` in a scratch folder, ready inside a `with` block. Automatic training is off."""

    def __init__(
        self, binary: str | Path, settings: Mapping[str, object] | None = None, arguments: Sequence[str] = ()
    ) -> None:
        self._command = [str(Path(binary).resolve()), "serve", "--listen", "127.0.0.1:0", *arguments]
        self._environment = {name: value for name, value in os.environ.items() if not name.startswith("SWARMREC_")}
        for key, value in {"training.auto": "false", **(settings or {})}.items():
            self._environment["SWARMREC_" + key.replace(".", "__").upper()] = str(value)
        self._scratch = tempfile.TemporaryDirectory(prefix="swarmrec-bench-")
        self.folder = Path(self._scratch.name)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        self._scratch.cleanup()

    def start(self) -> None:
        """Start the process and wait until it is ready. After `kill`, this is a restart on the same database."""
        with (self.folder / "log").open("wb") as log:
            self.process = subprocess.Popen(
                self._command, cwd=self.folder, env=self._environment, stdout=log, stderr=log
            )
        try:
            self.address = eventually("the service to listen", self._announced_address)
            self.url = f"http://{self.address}"
            eventually("the service to be ready", lambda: self.request("GET", "/readyz")[0] == http.client.OK)
        except BaseException:
            self.kill()
            raise

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def log(self) -> str:
        return (self.folder / "log").read_text()

    def _announced_address(self) -> str | None:
        if self.process.poll() is not None:
            raise RuntimeError(f"the service ended:\n{self.log()}")
        found = re.search(r"console at http://([^/]+)/", self.log())
        return found[1] if found else None

    def request(self, method: str, path: str, body: bytes | BinaryIO | None = None) -> tuple[int, bytes]:
        connection = http.client.HTTPConnection(self.address, timeout=PATIENCE_SECONDS, blocksize=1 << 20)
        try:
            connection.request(method, path, body)
            response = connection.getresponse()
            return response.status, response.read()
        finally:
            connection.close()

    def call(self, method: str, path: str, body: object = None) -> Any:
        """The JSON reply to a call that must succeed. The body is a file's path, bytes, or else sent as JSON."""
        if isinstance(body, Path):
            with body.open("rb") as file:
                status, reply = self.request(method, path, file)
        else:
            encoded = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
            status, reply = self.request(method, path, encoded)
        if status >= http.client.MULTIPLE_CHOICES:
            raise RuntimeError(f"{method} {path} answered {status}: {reply.decode()}")
        return json.loads(reply)

    def import_ratings(self, file: Path) -> Any:
        return self.call("POST", "/v1/ratings/import", file)

    def train(self) -> Any:
        """Train from scratch, and return the published job."""
        job = self.call("POST", "/v1/train?wait=true")
        if job["state"] != "published":
            raise RuntimeError(f"training did not publish: {job}")
        return job

    def cpu_seconds(self) -> float:
        """The processor time of all threads so far. Linux only."""
        after_name = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        user_ticks, system_ticks = after_name[11:13]
        return (int(user_ticks) + int(system_ticks)) / os.sysconf("SC_CLK_TCK")

    def megabytes(self, field: str = "VmRSS") -> float:
        """Resident memory in millions of bytes, or its peak with `VmHWM`. Linux only."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split(f"{field}:")[1].split()[0]) * 1024 / 1e6


@dataclass(frozen=True)
class Load:
    """What wrk measured."""

    requests: int
    per_second: float
    p50_ms: float
    p99_ms: float

    def __str__(self) -> str:
        return f"{self.per_second:9,.0f} requests/s   p50 {self.p50_ms:6.2f} ms   p99 {self.p99_ms:6.2f} ms"


_REPORT = """
function done(summary, latency)
  local e = summary.errors
  print(summary.requests, summary.duration, latency:percentile(50), latency:percentile(99),
        e.connect + e.read + e.write + e.status + e.timeout)
end
"""

_RANDOM_PATHS = """
local requests = {}
function init()
  for path in io.lines("paths") do requests[#requests + 1] = wrk.format("GET", path) end
end
function request() return requests[math.random(#requests)] end
"""


def wrk(
    url: str, *, paths: Sequence[str] = (), lua: str = _RANDOM_PATHS, seconds: int = 5, connections: int = 64
) -> Load:
    """Load from one wrk thread: GETs of random `paths`, or what `lua`'s `request()` makes. Any failure raises."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "paths").write_text("\n".join(paths or ["/livez"]))
        Path(folder, "load.lua").write_text(lua + _REPORT)
        command = ["wrk", "-t1", f"-c{connections}", f"-d{seconds}s", "--timeout", "30s", "-s", "load.lua", url]
        output = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout
    requests, microseconds, p50, p99, failures = map(float, output.splitlines()[-1].split())
    if failures:
        raise RuntimeError(f"{failures:.0f} requests failed:\n{output}")
    return Load(int(requests), requests / microseconds * 1e6, p50 / 1000, p99 / 1000)
