"""A little of everything in the equities market, as the depository's commands.

A sells B 300 shares, of which B can pay for 200. Another trade is never analysed, and an instruction never
matched. C is an operator with no business.
"""

from bookentry_contracts.equities.values import transit_account
from tests.support.console import SECRET_AMOUNT, SECRET_REFERENCE
from tests.support.depository import DAY, A, B, C
from tests.support.equities import BANK, CCP, HERE, X, iban

SELLERS_ACCOUNT, BUYERS_ACCOUNT = transit_account(A), transit_account(B)
INVESTOR = "Eleni Papadopoulou"


def command(name, /, **fields):
    return {"command": name, **fields}


def set_up():
    """A, B and C must be participants."""
    for code, name in ((CCP, "Clearing House"), (BANK, "Settlement Bank")):
        yield command("admit_participant", code=code, name=name, bic=f"B{code[1:]}GRAA")
    yield command("admit_settlement_bank", bank=BANK, pm_account="PM", mandate="M", declaration="D")
    for code in (A, B, C, CCP):
        report = {"operator": code, "bank": BANK, "iban": iban(int(code))}
        yield command("set_operator", participant=code, has_transit_account=True)
        yield command("register_cash_account", **report)
        yield command("confirm_cash_account", form="F", **report)
    yield command("set_system_operator", participant=CCP)
    yield command("set_equity", isin=X, name="<b id=x>X Holdings</b>", ticker="+XXX", foreign=True)


def trade(name, quantity, **accounts):
    terms = {"trade_id": name, "mode": "MULTILATERAL", "method": "DVP", "isin": X, "quantity": quantity}
    terms |= {"value": f"{quantity * 10}.00", "currency": "EUR", "trade_date": "2026-03-05"}
    for side, operator in (("SELL", A), ("BUY", B)):
        account = {"securities_account": accounts[side]} if accounts else {}
        yield {
            "leg_id": name + side[0],
            "side": side,
            "operator": operator,
            "oasis_code": "1",
            **terms,
            **account,
        }


def clearing_file(records, file_id="F1", day=DAY):
    header = {"sender": CCP, "file_id": file_id, "system": "XATH", "settlement_date": day}
    return command("clearing_file", record_count=len(records), records=records, **header)


def first_day():
    """Ends at 08:30, before the first cash cycle."""
    yield command("advance_clock", to=f"{DAY}T07:00:00")
    yield command("load_shares", account=SELLERS_ACCOUNT, operator=A, isin=X, quantity=1000)
    yield command("load_shares", account=BUYERS_ACCOUNT, operator=B, isin=X, quantity=1)
    yield clearing_file([*trade("T1", 300, SELL=SELLERS_ACCOUNT, BUY=BUYERS_ACCOUNT), *trade("T2", 50)])
    yield command("advance_clock", to=f"{DAY}T08:30:00")
    yield command("fund_account", operator=B, amount="2000.00")
    terms = {"operator": A, "counterparty": B, "direction": "DELIVER", "method": "DVP", "reason": "1"}
    terms |= {"trade_date": DAY, "settlement_date": DAY, "isin": X, "quantity": 7, "amount": SECRET_AMOUNT}
    terms |= {"place_of_settlement": HERE, "securities_account": SELLERS_ACCOUNT}
    yield command("instruct", operator_reference=SECRET_REFERENCE, comments=f"for {INVESTOR}", **terms)
