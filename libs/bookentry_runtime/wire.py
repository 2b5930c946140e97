"""An event between services is one line: its class name, a space, and its JSON.

With the name in front, a service can pass on or skip an event without parsing it. Stored outboxes hold
these lines, so a released event keeps its name and stays readable.
"""

from bookentry_contracts import events, requests
from bookentry_contracts.equities import events as equities
from bookentry_contracts.events import Event
from bookentry_contracts.sftr import events as sftr

EVENTS: dict[bytes, type[Event]] = {
    name.encode(): kind
    for name, kind in (vars(events) | vars(requests) | vars(equities) | vars(sftr)).items()
    if isinstance(kind, type) and issubclass(kind, Event)
}
_PREFIXES = {kind: name + b" " for name, kind in EVENTS.items()}


def write_event(event: Event) -> bytes:
    return _PREFIXES[type(event)] + event.to_json()


def read_event(line: bytes) -> Event:
    name, _, body = line.partition(b" ")
    return EVENTS[name].model_validate_json(body)
