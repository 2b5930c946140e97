"""Short ways to say what a `Depository` has told its participants."""

from tests.support.depository import BOND


def refusal(market, instruction):
    """The rule and field of a rejection; or else the status."""
    last = market.last(instruction)
    return (last["rule"], last.get("field")) if last["status"] == "rejected" else last["status"]


def legs(market, participant):
    """The latest (code, status) of each transaction that the participant did not instruct."""
    latest = {notice["transaction"]: notice for notice in market.notices(participant, "leg")}
    return [(notice["code"], notice["status"]) for notice in latest.values()]


def contracts(market, participant):
    return market.send(participant, {"query": "contracts"})[-1]["contracts"]


def alerts(market, rule):
    return [alert["reason"] for alert in market.notices("operator", "alert") if alert["rule"] == rule]


def position(market, participant, isin=BOND):
    return market.holding(participant, isin), market.cash(participant)
