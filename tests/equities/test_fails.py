"""Why an order has not settled by the close."""

import pytest

from tests.support.equities import CCP, P, Q, R, X, Y


def reasons(m):
    lines = (line for page in m.notices(CCP, "orders") for line in page["orders"])
    return list({(line["id"], line.get("side")): line.get("fail") for line in lines}.values())


@pytest.mark.rule("E-CCP-18", "E-CCP-20")
@pytest.mark.parametrize("mode", ["MULTILATERAL", "BILATERAL"])
def test_each_leg_is_told_its_own_lack_or_that_it_is_anothers(m, mode):
    seller, buyer = (P, m.account_with(P, 10)), (Q, m.open_account(Q))
    m.file(m.trade(seller, buyer, 10, 100, mode=mode) + m.trade(seller, R, 10, 100, Y, mode=mode))
    assert reasons(m) == [None] * 4
    m.advance("18:00")
    assert reasons(m) == ["COUNTERPARTY", "NO_CASH", "NO_SECURITIES", "NOT_NOTIFIED"]

    m.advance("2026-03-11 08:00")
    m.fund(Q, 100)
    m.advance("09:00")
    assert reasons(m)[:2] == ([None, None] if mode == "MULTILATERAL" else ["COUNTERPARTY", "NO_CASH"])


@pytest.mark.rule("E-DER-02", "E-DER-03", "E-DER-04")
def test_so_is_each_side_of_derivatives_and_lending(m):
    giver, taker = m.account_with(P, 10), m.open_account(Q)
    for code in (P, Q):
        m.open_cash_account(code, account_type="D")
    cash = [{"id": c, "operator": c, "currency": "EUR", "amount": n} for c, n in ((P, "-5"), (Q, "5"))]
    m.file(cash, kind="derivatives_cash")
    ends = {"deliverer": P, "deliverer_account": giver, "receiver": Q, "receiver_account": taker}
    terms = {"route": "DIRECT", "quantity": 10, "value": "100", "currency": "EUR", **ends}
    m.file([terms | {"id": isin, "isin": isin} for isin in (X, Y)], kind="deliveries")
    loan = {"contract": "C", "event": "OPEN", "operator": P, "account": giver, "isin": X, "quantity": 1}
    m.file([loan | {"id": way, "direction": way} for way in ("TO_CCP", "FROM_CCP")], kind="lending")
    m.advance("18:00")
    assert reasons(m) == [
        *("NO_CASH", "COUNTERPARTY"),
        *("COUNTERPARTY", "NO_CASH", "NO_SECURITIES", "COUNTERPARTY"),
        *("NO_SECURITIES", "COUNTERPARTY"),
    ]
