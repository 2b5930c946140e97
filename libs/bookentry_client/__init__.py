"""What a participant's own program imports. The messages are in `bookentry_contracts`."""

from bookentry_client.async_client import AsyncClient
from bookentry_client.client import Client, Received
from bookentry_client.line import DepositoryError
from bookentry_client.registry import RegistryClient

__all__ = ["AsyncClient", "Client", "DepositoryError", "Received", "RegistryClient"]
