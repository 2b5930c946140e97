"""Each participant's Redis user: it may only add to its intake stream, and read its notices and replies.

Redis forgets users when it restarts, so they are set again from the stored hashes at each connection.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from redis.asyncio import Redis

from bookentry_contracts import streams

#: What client libraries send when they connect.
_HANDSHAKE = ("+auth", "+hello", "+ping", "+quit", "+client|setinfo", "+client|setname")


class Access(NamedTuple):
    #: Empty once access has been ended.
    password_sha256: str
    may_send: bool


def rules(participant: str, access: Access, database: int) -> list[str]:
    if not access.password_sha256:
        return ["reset"]
    write = f"({'+xadd ' if access.may_send else ''}+xlen ~{streams.intake(participant)})"
    own = f"%R~{streams.notices(participant)} %R~{streams.replies(participant)}"
    read = f"(+xread +xrange +xrevrange +xlen {own})"
    # Key patterns hold in every database, and a backlog is measured in this one only.
    select = f"+select|{database}"
    return ["reset", "on", f"#{access.password_sha256}", *_HANDSHAKE, select, write, read]


async def set_users(redis: Redis, changes: Mapping[str, Access]) -> None:
    """Where a password changes, connections made with the old one are ended."""
    database = redis.connection_pool.connection_kwargs.get("db", 0)
    for participant, access in changes.items():
        user = streams.user(participant)
        before = await redis.acl_getuser(user)
        command = ("ACL", "SETUSER", user, *rules(participant, access, database))
        await redis.execute_command(*command)  # type: ignore[no-untyped-call]
        if before and before["passwords"] != [access.password_sha256]:
            await redis.client_kill_filter(user=user)


async def measure_backlogs(redis: Redis, participants: Sequence[str]) -> list[tuple[str, int, int]]:
    """Each participant with the number and the bytes of the messages on its stream."""
    async with redis.pipeline(transaction=False) as pipeline:
        for participant in participants:
            pipeline.xlen(streams.intake(participant))
            pipeline.memory_usage(streams.intake(participant), samples=0)
        sizes = iter(await pipeline.execute())
    return [(participant, next(sizes), next(sizes) or 0) for participant in participants]
