"""Accepted halves of trades between two banks, made without intake."""

import json
from datetime import datetime

from bookentry_contracts.events import Accepted
from bookentry_contracts.reading import read_message
from tests.support.depository import BOND, DAY, A, B, account, as_json

NOW = datetime.fromisoformat(f"{DAY} 09:00")
SELLER = {"sender": A, "counterparty": B, "side": "V"}
BUYER = {"sender": B, "counterparty": A, "side": "A"}


def accept(number, fields):
    read = read_message(json.dumps(as_json({"number": number, "trade_date": DAY} | fields)).encode())
    original = fields.get("original_number")
    return Accepted(
        at=NOW,
        id=number,
        origin=read.sender,
        instruction=read,
        received_on=NOW.date(),
        priority=7,
        original=original,
    )


def half(number, fields):
    usual = {"code": "10", "value_date": DAY, "isin": BOND, "nominal": 1000, "amount": "1000.00"}
    return accept(number, usual | {"account": account(fields["sender"])} | fields)
