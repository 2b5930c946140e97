"""The world outside: it sends the week, and reads every notice from Redis as its reader would.

It never sends again what has been answered, so a depository that loses an accepted instruction is not
rescued by its sender.
"""

import json
import re
import time

import redis

from bookentry_client.line import new_message_id
from bookentry_contracts import streams
from bookentry_contracts.queries import ClockQuery

_MESSAGE_ID = re.compile(rb'"message_id":"([^"]+)"')
_RETRY_SECONDS = 0.02
_PATIENCE_SECONDS = 30


class Outside:
    def __init__(self, client, participants):
        self._redis = client
        names = [streams.notices(streams.OPERATOR)]
        names += [name(code) for code in participants for name in (streams.notices, streams.replies)]
        #: For each stream, its notices by position.
        self.heard = {name: {} for name in names}
        self._positions = dict.fromkeys(names, 0)
        self._answered = set()

    def send(self, messages):
        """All or none, so that a fault cannot change their order."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while True:
            try:
                with self._redis.pipeline(transaction=True) as pipeline:
                    for message in messages:
                        pipeline.xadd(streams.COMMANDS, {streams.FIELD: json.dumps(message)})
                    return pipeline.execute()
            except redis.ConnectionError:
                if time.monotonic() > deadline:
                    raise
                time.sleep(_RETRY_SECONDS)

    def send_marked(self, messages=()):
        """Returns the id of a query sent behind them."""
        marker = ClockQuery(message_id=new_message_id())
        self.send([*messages, json.loads(marker.to_json())])
        return marker.message_id

    def listen(self):
        after = {name: f"{position}-0" for name, position in self._positions.items()}
        try:
            reply = self._redis.xread(after)
        except redis.ConnectionError:
            return
        for stream, entries in reply:
            for entry_id, fields in entries:
                name, position = stream.decode(), int(entry_id.partition(b"-")[0])
                notice = self.heard[name][position] = fields[streams.FIELD.encode()]
                self._positions[name] = position
                self._answered.update(found.decode() for found in _MESSAGE_ID.findall(notice))

    def count(self):
        return sum(map(len, self.heard.values()))

    def is_answered(self, message_id):
        return message_id in self._answered

    def unanswered(self, messages):
        """Those behind the last that has had an answer. Intake takes a stream in order."""
        self.listen()
        answered = [place for place, each in enumerate(messages, 1) if each["message_id"] in self._answered]
        return messages[max(answered, default=0) :]
