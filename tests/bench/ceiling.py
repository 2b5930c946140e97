"""The most that the transport allows: the same chain of streams, with no rules and no stores.

Six processes pass compressed batches along, through a Valkey that syncs every write. The last writes three
notices for each instruction, as reporting does. Nothing is parsed, and only Redis keeps anything.
"""

import multiprocessing
import zlib
from types import SimpleNamespace

import redis

from tests.bench.market import BANKS, Banks, trades
from tests.support.servers import embedded_redis

_NOTIFY = """
local before = redis.call('INCRBY', KEYS[2], #ARGV) - #ARGV
for n = 1, #ARGV do redis.call('XADD', KEYS[1], string.format('%d-0', before + n), 'message', ARGV[n]) end
redis.call('XTRIM', KEYS[1], 'MAXLEN', '~', 20000)
"""


def _batches(server, streams):
    positions = dict.fromkeys(streams, "0-0")
    while True:
        for stream, entries in server.xread(positions, count=500, block=1000):
            positions[stream.decode()] = entries[-1][0]
            yield stream.decode(), entries


def _intake(url):
    server = redis.Redis.from_url(url, protocol=2)
    for stream, entries in _batches(server, [f"intake:{bank}" for bank in BANKS]):
        lines = b"\n".join([stream[-4:].encode(), *(fields[b"message"] for _, fields in entries)])
        server.pipeline().xadd("ordered", {"events": zlib.compress(lines, 1)}).xtrim(
            stream, minid=entries[-1][0]
        ).execute()


def _relay(url, source, target):
    server = redis.Redis.from_url(url, protocol=2)
    for _, entries in _batches(server, [source]):
        for lines in [zlib.decompress(fields[b"events"]) for _, fields in entries]:
            if target:
                server.xadd(target, {"events": zlib.compress(lines, 1)})


def _reporting(url):
    server = redis.Redis.from_url(url, protocol=2)
    for _, entries in _batches(server, ["settled"]):
        for _, fields in entries:
            bank, *lines = zlib.decompress(fields[b"events"]).split(b"\n")
            notices = [
                b'{"status":"%b",%b' % (s, line)
                for line in lines
                for s in (b"unmatched", b"matched", b"settled")
            ]
            server.eval(_NOTIFY, 2, b"notices:" + bank, b"count:" + bank, *notices)


def ceiling_per_second(count):
    prepared = list(trades(count))
    with embedded_redis() as url:
        hops = [("ordered", "matched"), ("matched", "settled"), ("settled", None), ("settled", None)]
        work = [(_intake, ()), *((_relay, hop) for hop in hops), (_reporting, ())]
        start = multiprocessing.get_context("fork").Process
        processes = [start(target=target, args=(url, *arguments), daemon=True) for target, arguments in work]
        for process in processes:
            process.start()
        try:
            server = redis.Redis.from_url(url, protocol=2)
            live = SimpleNamespace(
                urls=dict.fromkeys(BANKS, url), redis=server, system=SimpleNamespace(redis_url=url)
            )
            return count / Banks(live).settle(prepared)
        finally:
            for process in processes:
                process.kill()
                process.join()
