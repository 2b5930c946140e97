"""The registry's wiring."""

from pathlib import Path

from bookentry_contracts import streams
from bookentry_runtime.service import Service


class Registry(Service):
    name = "registry"
    revisions = Path(__file__).parent / "migrations"
    feeds = (streams.REGISTRY_ORDERED, streams.EQUITIES_SETTLED)
    output = streams.REGISTRY_REQUESTS
