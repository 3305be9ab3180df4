"""HTTP calls that expect failure."""

import http.client
import json
from dataclasses import dataclass
from typing import Any

from rig.system import PATIENCE_SECONDS

NO_ANSWER = 0


@dataclass(frozen=True)
class Reply:
    status: int
    body: bytes

    @property
    def ok(self) -> bool:
        return http.client.OK <= self.status < http.client.MULTIPLE_CHOICES

    def json(self) -> Any:
        return json.loads(self.body)

    def __str__(self) -> str:
        return f"{self.status or 'nothing'}: {self.body[:300].decode(errors='replace')}"


class Client:
    def __init__(self, name: str, port: int) -> None:
        self.name = name
        self.port = port

    def send(self, method: str, path: str, body: object = None) -> Reply:
        """One attempt. The body is bytes, or else sent as JSON. A broken connection has the status `NO_ANSWER`."""
        encoded = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_SECONDS)
        try:
            connection.request(method, path, encoded)
            response = connection.getresponse()
            return Reply(response.status, response.read())
        except (OSError, http.client.HTTPException) as error:
            return Reply(NO_ANSWER, repr(error).encode())
        finally:
            connection.close()

    def demand(self, method: str, path: str, body: object = None) -> Reply:
        """A call that must succeed."""
        reply = self.send(method, path, body)
        if not reply.ok:
            raise RuntimeError(f"{self.name} answered {method} {path} with {reply}")
        return reply

    def status(self) -> Any:
        return self.demand("GET", "/v1/status").json()

    def is_ready(self) -> bool:
        return self.send("GET", "/readyz").ok
