"""Each participant's Redis user: it may add to its intake stream, read its notices, and nothing else.

Redis forgets users when it restarts, so they are set again from the stored hashes at each connection.
"""

from collections.abc import Mapping

from redis.asyncio import Redis

from bookentry_contracts import streams

#: What client libraries send when they connect.
_HANDSHAKE = ("+auth", "+hello", "+ping", "+quit", "+select", "+client|setinfo", "+client|setname")


def rules(participant: str, password_sha256: str) -> list[str]:
    if not password_sha256:
        return ["reset"]
    write = f"(+xadd +xlen ~{streams.intake(participant)})"
    read = f"(+xread +xrange +xrevrange +xlen %R~{streams.notices(participant)})"
    return ["reset", "on", f"#{password_sha256}", *_HANDSHAKE, write, read]


async def set_users(redis: Redis, credentials: Mapping[str, str]) -> None:
    """Where a password changes, connections made with the old one are ended."""
    for participant, password_sha256 in credentials.items():
        user = streams.user(participant)
        before = await redis.acl_getuser(user)
        command = ("ACL", "SETUSER", user, *rules(participant, password_sha256))
        await redis.execute_command(*command)  # type: ignore[no-untyped-call]
        if before and before["passwords"] != [password_sha256]:
            await redis.client_kill_filter(user=user)
