"""Reads many mailboxes with one command, for a service that has no feeds.

It does an `Inbox`'s job. With a FastStream subscriber for each of 20 banks, waking them cost intake as much
as its rules did, and a message waited a further batch behind the one that had woken its subscriber.
"""

import asyncio
from typing import Any

from redis.asyncio import Redis

from bookentry_runtime.inbox import Delivery


class Mailroom:
    def __init__(self, redis: Redis) -> None:
        self._redis = redis
        #: The last entry read from each mailbox.
        self._read: dict[str, str] = {}
        self._batch_size = 0
        self.deliveries: dict[str, Delivery] = {}

    def __contains__(self, stream: str) -> bool:
        return stream in self._read

    def is_dead(self, stream: str) -> bool:
        """Never: a failed read raises in the loop itself."""
        return False

    async def subscribe(self, stream: str, after: str, batch_size: int) -> None:
        self._read[stream], self._batch_size = after, batch_size

    async def unsubscribe(self, stream: str) -> None:
        del self._read[stream]
        self.deliveries.pop(stream, None)

    async def close(self) -> None:
        self._read.clear()
        self.deliveries.clear()

    async def wait(self, seconds: float) -> None:
        """A mailbox is read no further until its batch is released."""
        wanted: dict[Any, Any] = {s: after for s, after in self._read.items() if s not in self.deliveries}
        if not wanted:
            return await asyncio.sleep(seconds)
        reply: Any = await self._redis.xread(wanted, count=self._batch_size, block=round(seconds * 1000))
        for name, entries in reply:
            if not entries:  # Redis 7.0 says so of an entry that its sender has trimmed away again
                continue
            stream, ids = name.decode(), [entry_id for entry_id, _ in entries]
            self.deliveries[stream] = Delivery(ids, [fields for _, fields in entries])
            self._read[stream] = ids[-1].decode()
        return None

    def release(self, stream: str) -> None:
        del self.deliveries[stream]
