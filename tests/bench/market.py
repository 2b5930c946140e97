"""A funded market on a live system, and a stream of trades for it."""

import json
import random
import time
from collections import defaultdict
from itertools import islice

import redis

from bookentry_contracts.identifiers import greek_isin
from tests.support.depository import DAY, ISSUER, account

BANKS = [f"{code:04}" for code in range(1, 21)]
ISINS = [greek_isin(f"01990{serial:02}") for serial in range(1, 11)]
_PLENTY = "100000000000000"
_TRADES_PER_SEND = 1000
#: Banks send ahead of their confirmations, but not a whole day at once.
_IN_FLIGHT = 20_000
_SILENCE_SECONDS = 120
_XADD = b"*5\r\n$4\r\nXADD\r\n$11\r\nintake:%b\r\n$1\r\n*\r\n$7\r\nmessage\r\n$%d\r\n%b\r\n"


def open_market(live):
    bond = {
        "kind": "fixed",
        "rate": "4",
        "issue_date": "2024-06-15",
        "maturity": "2034-06-15",
        "issuer": ISSUER,
    }
    live.commands(
        {"command": "admit_participant", "code": ISSUER, "name": "Issuer", "role": "issuer"},
        *({"command": "admit_participant", "code": bank, "name": f"Bank {bank}"} for bank in BANKS),
        *({"command": "fund_cash", "participant": bank, "amount": _PLENTY} for bank in BANKS),
        *({"command": "register_security", "isin": isin, "name": isin, **bond} for isin in ISINS),
        *(
            {"command": "load_holding", "account": account(bank), "isin": isin, "nominal": _PLENTY}
            for bank in BANKS
            for isin in ISINS
        ),
        {"command": "advance_clock", "to": f"{DAY}T09:00:00"},
    )
    live.issue_passwords(*BANKS)


def trades(count, seed=1, first_number=100_000):
    """Each trade as two (bank, message), between random banks, in random sizes and prices."""
    chance, numbers = random.Random(seed), dict.fromkeys(BANKS, first_number)
    for _ in range(count):
        seller, buyer = chance.sample(BANKS, 2)
        thousands = chance.randint(1, 5000)
        cents = thousands * chance.randint(95_000, 105_000)
        terms = {"code": "10", "trade_date": DAY, "value_date": DAY, "isin": chance.choice(ISINS)}
        terms |= {"nominal": f"{thousands}000.00", "amount": f"{cents // 100}.{cents % 100:02}"}
        halves = []
        for sender, side, other in ((seller, "V", buyer), (buyer, "A", seller)):
            numbers[sender] += 1
            own = {"sender": sender, "number": numbers[sender], "side": side, "counterparty": other}
            halves.append((sender, json.dumps(terms | own | {"account": account(sender)}).encode()))
        yield halves


def _connection(url):
    connection = redis.ConnectionPool.from_url(url, protocol=2).make_connection()
    connection.connect()
    return connection


class Banks:
    """Sends each bank's messages under its own credentials, and reads every notice that comes back.

    It shares the cores with what it measures, so it speaks to Redis without redis-py's conveniences.
    """

    def __init__(self, live):
        self._writers = {bank: _connection(live.urls[bank]) for bank in BANKS}
        self._reader = _connection(live.system.redis_url)
        self._positions = {}
        for bank in BANKS:
            newest = live.redis.xrevrange(f"notices:{bank}", count=1)
            self._positions[f"notices:{bank}".encode()] = newest[0][0] if newest else b"0-0"

    def send(self, some_trades):
        commands = defaultdict(list)
        for halves in some_trades:
            for bank, message in halves:
                commands[bank].append(_XADD % (bank.encode(), len(message), message))
        for bank, own in commands.items():
            self._writers[bank].send_packed_command([b"".join(own)], check_health=False)
        for bank, own in commands.items():
            for _ in own:
                self._writers[bank].read_response()

    def confirmations(self, wait_ms=100, status=b"settled"):
        wanted, found, positions = b'"status":"%b"' % status, [], self._positions
        self._reader.send_command(
            "XREAD", "COUNT", 5000, "BLOCK", wait_ms, "STREAMS", *positions, *positions.values()
        )
        for stream, entries in self._reader.read_response() or ():
            previous, first = (int(name.split(b"-")[0]) for name in (positions[stream], entries[0][0]))
            assert first == previous + 1, "notices were trimmed before they were read"
            positions[stream] = entries[-1][0]
            found += [message for _, (_, message) in entries if wanted in message]
        return found

    def settle(self, all_trades, status=b"settled", meanwhile=lambda: None):
        """Seconds from the first message sent to the last confirmation read."""
        remaining, sent, confirmed = iter(all_trades), 0, 0
        started = heard = time.perf_counter()
        while confirmed < 2 * len(all_trades):
            while sent - confirmed // 2 < _IN_FLIGHT and (some := list(islice(remaining, _TRADES_PER_SEND))):
                self.send(some)
                sent += len(some)
            if arrived := self.confirmations(status=status):
                confirmed, heard = confirmed + len(arrived), time.perf_counter()
            assert time.perf_counter() - heard < _SILENCE_SECONDS, f"stuck at {confirmed} confirmations"
            meanwhile()
        assert confirmed == 2 * len(all_trades), "a confirmation was doubled"
        return time.perf_counter() - started
