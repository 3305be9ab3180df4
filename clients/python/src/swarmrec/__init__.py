"""A client for the swarmrec recommendation service."""

from . import wire
from .client import Client
from .error import SwarmrecError
from .tokens import sign_token

__all__ = ["Client", "SwarmrecError", "sign_token", "wire"]
