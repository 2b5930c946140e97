"""The rules' eight worked scenarios. Each takes a market, in this process or on real servers."""

from tests.support.equities import ABROAD, CCP, FOREIGN, PROVIDER, P, Q, R, X, Y


def partial_settlement(m):
    a, b = (P, m.account_with(P, 300, X)), (Q, m.account_with(Q, 100, Y))
    m.file(m.trade(a, b, 300, 3000, X) + m.trade(b, a, 100, 2000, Y))
    m.advance("08:00")
    assert (m.shares(a[1], P, Y), m.shares(b[1], Q, X), m.funds(P), m.funds(Q)) == (100, 200, 0, 0)
    m.fund(Q, 600)
    m.advance("09:00")
    assert (m.shares(b[1], Q, X), m.funds(P), m.funds(Q)) == (260, 600, 0)
    m.fund(Q, 400)
    m.advance("11:00")
    assert (m.shares(b[1], Q, X), m.funds(P), m.funds(Q), m.funds(CCP)) == (300, 1000, 0, 0)


def priority(m):
    p, q, r = (P, m.open_account(P)), (Q, m.open_account(Q)), (R, m.account_with(R, 1100))
    purchases = [m.trade(R, buyer, n, 10 * n) for buyer, n in ((p, 500), (p, 200), (q, 400))]
    # R's sales are split so that it notifies 450 and 180, and not the other 470.
    pieces = [(0, 450, r[1]), (0, 50, None), (1, 180, r[1]), (1, 20, None), (2, 400, None)]
    sales = [
        purchases[trade][0]
        | {"leg_id": f"S{entry}", "entry_number": entry, "quantity": n, "value": str(10 * n)}
        | ({"securities_account": account} if account else {})
        for entry, (trade, n, account) in enumerate(pieces, start=1)
    ]
    m.file(sales + [legs[1] for legs in purchases])
    m.advance("08:00")
    m.fund(P, 7000)
    m.fund(Q, 9000)
    m.advance("09:00")
    settled = {name: line["settled"] for name, line in m.orders().items() if line["settled"]}
    assert settled == {"S1": 450, "S3": 180, purchases[0][1]["leg_id"]: 500, purchases[1][1]["leg_id"]: 130}
    assert (m.funds(P), m.funds(Q), m.funds(R)) == (700, 9000, 6300)
    assert m.net_cash(P)["blocked"] == 7000


def phase_a(m):
    own = (P, m.account_with(P, 60), "CLIENT")
    purchase, sale = m.trade(Q, own, 100, 1000), m.trade(own, R, 60, 660)
    m.file(purchase + sale)
    m.advance("08:00")
    figures = m.net_cash(P)
    assert (figures["cycle"], figures["bought"], figures["sold"]) == ("1A", 600, 660)
    m.fund(P, 1000)
    m.advance("09:00")
    assert m.orders()[purchase[1]["leg_id"]]["settled"] == 60
    assert (m.funds(P), m.shares(own[1], P)) == (1000, 60)


def matching(m):
    seller, buyer, short = m.account_with(P, 1000), m.open_account(Q), m.account_with(P, 999, Y)
    m.advance("08:00")
    m.fund(Q, 200_000)
    delivery = m.enter(P, "DELIVER", Q, seller, quantity=1000, amount="50000.00")
    assert m.enter(Q, "RECEIVE", P, buyer, quantity=1000, amount="50002.01")["status"] == "UNMATCHED"
    assert m.enter(Q, "RECEIVE", P, buyer, quantity=1000, amount="50002.00")["status"] == "MATCHED"
    failing = [
        m.enter(P, "DELIVER", Q, short, isin=Y, quantity=1000, amount="50000"),
        m.enter(Q, "RECEIVE", P, buyer, isin=Y, quantity=1000, amount="50000"),
    ]
    m.advance("17:30")
    assert (m.state(delivery)["settled_amount"], m.funds(P), m.funds(Q)) == ("50000.00", 50_000, 150_000)
    m.advance("18:00")
    assert [(m.state(each)["status"], m.state(each)["fail"]) for each in failing] == [
        ("CANCELLED", "NO_SECURITIES")
    ] * 2
    assert (m.shares(short, P, Y), m.shares(buyer, Q, Y)) == (999, 0)


def dates(m):
    """Needs a market on Thursday 15 March 2012."""
    account = m.open_account(P)

    def verdict(traded, settles, **fields):
        days = {"trade_date": f"2012-03-{traded:02}", "settlement_date": f"2012-03-{settles}"}
        status = m.enter(P, "DELIVER", Q, account, **days, **fields)
        return status["status"], status.get("field")

    assert verdict(12, 15) == ("UNMATCHED", None)
    assert verdict(9, 15) == ("REJECTED", "trade_date")
    assert verdict(14, 20) == ("REJECTED", "settlement_date")
    assert verdict(15, 15, reason="7") == ("REJECTED", "settlement_date")
    m.advance("2012-03-29 09:00")
    assert verdict(29, 29, reason="7") == ("REJECTED", "settlement_date")
    assert verdict(29, 30, reason="7") == ("UNMATCHED", None)


def hold_and_recycling(m):
    """Needs a market on Monday 9 March 2026, with two days of recycling."""
    seller, buyer = m.account_with(P, 200), m.open_account(Q)
    released, never = (m.enter(P, "DELIVER", Q, seller, condition="HOLD") for _ in range(2))
    for _ in range(2):
        m.enter(Q, "RECEIVE", P, buyer)
    m.advance("08:00")
    m.fund(Q, 2000)
    m.advance("17:30")
    m.about(released, "set_condition", condition="RELEASE")
    m.advance("2026-03-10 08:00")
    assert (m.state(released)["status"], m.state(released)["recycled"]) == ("MATCHED", True)
    m.fund(Q, 2000)
    m.advance("09:00")
    done = m.state(released)
    assert (done["at"], done["reason"]) == ("2026-03-10T09:00:00", "settled in cycle 1B")
    assert done["terms"]["settlement_date"] == "2026-03-09"
    m.advance("2026-03-12 09:00")
    assert [m.state(never)[name] for name in ("status", "fail", "at")] == [
        "CANCELLED",
        "ON_HOLD",
        "2026-03-11T18:00:00",
    ]


def derivatives(m):
    for member in (P, Q):
        m.open_cash_account(member, account_type="D")
    client, other = m.open_account(P), m.account_with(Q, 100, Y)
    m.load("980000" + CCP, CCP, 500)
    amounts = ((P, "-8000"), (P, "3000"), (Q, "5000"))
    cash = [
        {"id": f"C{n}", "operator": o, "currency": "EUR", "amount": a} for n, (o, a) in enumerate(amounts)
    ]
    m.file(cash, kind="derivatives_cash")
    ends = {"deliverer": Q, "deliverer_account": other, "receiver": P, "receiver_account": client}
    terms = {"isin": Y, "quantity": 100, "value": "2000", "currency": "EUR"}
    m.file([{"id": "D1", "route": "DIRECT", **ends, **terms}], kind="deliveries")
    loan = {
        "id": "L1",
        "contract": "K1",
        "event": "OPEN",
        "direction": "FROM_CCP",
        "isin": X,
        "quantity": 500,
    }
    m.file([{"operator": P, "account": client, **loan}], kind="lending")
    m.advance("08:00")
    m.fund(P, 7500, account_type="D")
    m.advance("09:00")
    assert m.net_cash(P)["collected"] == 5000
    assert (m.funds(P, "D"), m.funds(Q, "D"), m.funds(P)) == (500, 7000, 0)
    assert m.holdings(P) == {(client, Y, "0000"): 100, (client, X, "8010"): 500, (client, X, "8080"): 500}


def open_foreign_market(m, **profile):
    m.admit(PROVIDER)
    m.command("set_equity", isin=FOREIGN, name="Foreign AG", ticker="FAG", foreign=True)
    m.command(
        "set_foreign_market",
        **{"place_of_settlement": ABROAD, "provider": PROVIDER, "currency": "EUR"} | profile,
    )
    m.advance("08:00")


def enter_abroad(m, operator, direction, account, **fields):
    usual = {"isin": FOREIGN, "place_of_settlement": ABROAD, "amount": "4000"}
    return m.enter(operator, direction, "EXMPDEFF", account, **usual | fields)


def report(m, entered, status, **fields):
    own = {"provider": PROVIDER, "instruction": entered["instruction"], "status": status}
    return m.say(PROVIDER, "provider_report", **own, **fields)


def provider(m):
    open_foreign_market(m)
    account = m.open_account(P)
    m.fund(P, 3000)
    receipt = enter_abroad(m, P, "RECEIVE", account)
    m.advance("09:00")
    assert (m.notices(PROVIDER, "provider_order"), m.funds(P)) == ([], 3000)
    m.fund(P, 1000)
    m.advance("11:00")
    assert [order["action"] for order in m.notices(PROVIDER, "provider_order")] == ["new"]
    assert (m.funds(P), m.shares(account, P, FOREIGN)) == (0, 0)
    report(m, receipt, "settled")
    assert (m.funds(P), m.shares(account, P, FOREIGN), m.state(receipt)["status"]) == (0, 100, "SETTLED")
    m.fund(P, 4000)
    second = enter_abroad(m, P, "RECEIVE", account)
    assert m.funds(P) == 0
    report(m, second, "rejected")
    assert (m.funds(P), m.shares(account, P, FOREIGN), m.state(second)["status"]) == (4000, 100, "REJECTED")


#: Each with its first day, its figures, and the rules that it proves.
SCENARIOS = [
    (partial_settlement, "2026-03-10", {}, "E-CCP-04 E-CCP-08 E-CCP-09 E-CCP-15 E-CCP-17 E-CCP-18 E-CYC-01"),
    (priority, "2026-03-10", {}, "E-CCP-05 E-CCP-06 E-CCP-10 E-CCP-12 E-CCP-13 E-CCP-14 E-CCP-16"),
    (phase_a, "2026-03-10", {}, "E-CCP-07 E-CCP-17"),
    (matching, "2026-03-10", {}, "E-OTC-06 E-OTC-11 E-OTC-13"),
    (dates, "2012-03-15", {}, "E-OTC-03 E-OTC-05"),
    (hold_and_recycling, "2026-03-09", {"recycle_days": 2}, "E-OTC-08 E-OTC-11 E-OTC-14"),
    (derivatives, "2026-03-10", {}, "E-DER-01 E-DER-02 E-DER-06 E-DER-07"),
    (provider, "2026-03-10", {}, "E-PRV-04 E-PRV-06 E-PRV-07 E-PRV-08"),
]
