"""Looking at a running system from outside, on loopback."""

import random
import socket
from contextlib import ExitStack, closing
from http.client import HTTPConnection

from prometheus_client.parser import text_string_to_metric_families


def free_ports(count):
    """The first of some consecutive ports, below those that the kernel hands out by itself."""
    while True:
        with ExitStack() as stack:
            sockets = [stack.enter_context(socket.socket()) for _ in range(count)]
            base = random.SystemRandom().randrange(20_000, 30_000)
            try:
                for place, each in enumerate(sockets):
                    each.bind(("127.0.0.1", base + place))
            except OSError:
                continue
            return base


def get(port, path):
    """The status and the body; no status while nothing listens."""
    with closing(HTTPConnection("127.0.0.1", port, timeout=10)) as connection:
        try:
            connection.request("GET", path)
            response = connection.getresponse()
        except ConnectionError:
            return None, ""
        return response.status, response.read().decode()


def scraped(port, name, **labels):
    """The sum of a metric's samples that have these labels."""
    families = text_string_to_metric_families(get(port, "/metrics")[1])
    samples = (sample for family in families for sample in family.samples)
    return sum(s.value for s in samples if s.name == name and labels.items() <= s.labels.items())
