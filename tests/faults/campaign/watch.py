"""Gathers what the trapped services report."""

import json
import os
import threading
from collections import defaultdict

from tests.faults.campaign.trapped import PIPE

#: Before a service's name, its second instance.
STANDBY = "standby-"


class Watch:
    def __init__(self, folder):
        os.mkfifo(folder / PIPE)
        # Open for writing too, so that the pipe does not end when a service dies.
        self._pipe = os.open(folder / PIPE, os.O_RDWR)
        self._reports = defaultdict(list)
        self._standings = {}
        self._reached = set()
        self._thread = threading.Thread(target=self._gather, daemon=True)
        self._thread.start()

    def close(self):
        os.write(self._pipe, b"\n")
        self._thread.join()

    def _gather(self):
        with os.fdopen(self._pipe, "rb") as pipe:
            for line in iter(pipe.readline, b"\n"):
                at, name, what, detail = json.loads(line)
                service = name.removeprefix(STANDBY)
                if what == "stands":
                    self._standings = self._standings | {service: detail}
                elif what == "reached":
                    self._reached.add((service, detail))
                else:
                    self._reports[name].append((at, detail or what))

    def said(self, name, words, since):
        """When a process first said these words after a moment, if it has."""
        return next((at for at, text in self._reports[name] if at > since and words in text), None)

    def take_reached(self):
        """Each service with each point that it has passed since the last call."""
        reached, self._reached = self._reached, set()
        return reached

    def unread(self):
        """The services that have yet to commit something that another has committed for them."""
        standings = self._standings
        written = {feed: head for each in standings.values() for feed, head in each["written"].items()}
        return [
            service
            for service, each in standings.items()
            if any(position != written.get(feed, 0) for feed, position in each["read"].items())
        ]

    def feeds(self):
        return [feed for each in self._standings.values() for feed in each["written"]]

    def notices(self):
        """How many have been committed."""
        return sum(each["notices"] for each in self._standings.values())
