"""Items with properties, which new replicas patch while old ones, which know none, rewrite the same items."""

import random
from collections.abc import Sequence
from typing import Any

from rig.client import Client
from traffic.audit import Check, Finding

_OLD_FIELDS = ("tags", "available")
_NEW_FIELDS = ("properties", "group", "aliases")


class StockedItem:
    """One account's item. It has no title, so the audit of rows passes over it."""

    def __init__(self, account: str) -> None:
        self.path = f"/v1/items/{account}-stocked"
        self._account = account
        self._pick = random.Random(account)
        self._entry: dict[str, Any] = {}

    def patch(self, replica: Client) -> None:
        number = self._pick.randrange(1000)
        patch: dict[str, Any] = {"properties": {f"p{number % 20}": number}}
        if not self._entry:
            patch |= {"tags": [], "available": True, "group": f"{self._account}-group", "aliases": [self._account]}
        elif number % 2:
            patch["available"] = not self._entry["available"]
        replica.demand("PATCH", self.path, patch)
        self._entry |= patch | {"properties": self._entry.get("properties", {}) | patch["properties"]}

    def rewrite(self, old_replica: Client) -> None:
        """A whole entry, as far as the old replica knows."""
        entry = {"tags": [f"tag{self._pick.randrange(4)}"], "available": True}
        old_replica.demand("PUT", self.path, entry)
        self._entry |= entry

    @property
    def exists(self) -> bool:
        return bool(self._entry)

    def is_shown_by(self, replica: Client, is_upgraded: bool) -> bool:
        reply = replica.send("GET", self.path)
        fields = _OLD_FIELDS + _NEW_FIELDS if is_upgraded else _OLD_FIELDS
        return reply.ok and all(reply.json().get(field) == self._entry[field] for field in fields)


def check_stock(replica: Client, items: Sequence[StockedItem]) -> list[Finding]:
    lacking = [item for item in items if item.exists and not item.is_shown_by(replica, is_upgraded=True)]
    return [Finding(Check.LOST, f"{replica.name}, {item.path}") for item in lacking]
