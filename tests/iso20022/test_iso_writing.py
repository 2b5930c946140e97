"""The services' own notices as ISO 20022 messages: what they say, and that the schemas accept them."""

import json
from contextlib import closing
from decimal import Decimal
from itertools import count

import pytest

from bookentry_contracts.codes import Status
from bookentry_contracts.identifiers import greek_isin
from bookentry_contracts.notices import IncomeNotice, Progress, Statement, read_notice
from bookentry_formats.documents import Addressee
from bookentry_formats.iso20022 import write_notice, write_statement
from bookentry_formats.xml_documents import parse
from tests.support.depository import BOND, ISSUER, OTHER_BOND, A, B, C, Depository, account, standard_market

USER = "0020"


def a_busy_week(market):
    maturing = greek_isin("0199003")
    market.register(maturing, issue_date="2024-03-18", maturity="2026-03-18")
    market.command("amend_participant", participant=A, bic="ETHNGRAA")
    market.admit(USER, cash_route="settlement_bank", settlement_bank_bic="ETHNGRAA", settlement_bank_name="A")
    market.command("fund_cash", participant=ISSUER, amount=1_000_000)
    for code in (A, B):
        market.command("fund_cash", participant=code, amount=100_000)
    for isin in (BOND, OTHER_BOND, maturing):
        market.hold(A, 100_000, isin)
    market.cancel(market.sale(A, B, 1000, "990.50")[0])
    market.sale(A, USER, 1000, 1000)
    market.sale(A, C, 2000, 2000)
    market.pair("21", A, B, isin=OTHER_BOND, nominal=5000)
    market.instruct(A, "22", credit_account=account(A, "10"), isin=BOND, nominal=1000)
    terms = {"isin": BOND, "nominal": 3000, "end_date": "2026-03-11"}
    for code in ("70", "78"):
        market.pair(code, A, B, amount=3000, end_amount=3001, **terms)
    market.pair("41", A, B, "PE", interest_amount=5, **terms)
    market.pair("51", A, B, "DB", isin=BOND, nominal=1000)
    for half in market.sale(A, B, 1000, 1000, value_date="2026-03-12"):
        market.cancel(half)
    market.instruct(A, "10", side="V", counterparty=B, isin=BOND, nominal=7000, amount=7000)
    market.instruct(B, "10", side="A", counterparty=A, isin=BOND, nominal=7000, amount=8000)
    market.instruct(A, "21", side="V", counterparty=B, isin="GR0000000000", nominal=1000)
    market.cancel((A, 777))
    market.send(A, b"<&\x00")
    market.advance("2026-03-18 20:00")


class Week:
    def __init__(self, market):
        self.terms, send = {}, market.send

        def remembering(origin, *messages):
            self.terms |= {(m["sender"], m["number"]): m for m in messages if "number" in str(m)}
            return send(origin, *messages)

        market.send = remembering
        a_busy_week(market)
        directory, numbers = market.book.directory, count(1)
        self.to, self.notices = {}, {}
        for code in (A, B, C, USER):
            known = directory.participants
            self.to[code] = Addressee(known[code], known, directory.securities, lambda: f"R{next(numbers)}")
            self.notices[code] = [read_notice(json.dumps(notice)) for notice in market.notices(code)]
        self.sent = {
            code: [raw for n in own for raw in self.write(code, n)] for code, own in self.notices.items()
        }

    def write(self, code, notice):
        if isinstance(notice, Statement):
            return write_statement([notice], self.to[code])
        terms = self.terms.get((code, getattr(notice, "number", None)))
        return write_notice(notice, terms, self.to[code])

    def messages(self, code, kind):
        return [root.children[0] for root in map(parse, self.sent[code]) if root.identifier.startswith(kind)]

    def texts(self, code, kind, path):
        return [node.text for message in self.messages(code, kind) for node in message.all(path)]


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    with closing(Depository(tmp_path_factory.mktemp("week"))) as market:
        return Week(standard_market(market))


def check(schemas, documents):
    for raw in documents:
        assert len(raw.decode().splitlines()) == 1
        schemas.check(parse(raw, len(raw)))


def test_every_kind_of_message_is_valid(week, iso_schemas):
    sent = [raw for own in week.sent.values() for raw in own]
    check(iso_schemas, sent)
    assert {parse(raw).identifier[:8] for raw in sent} == {
        *("sese.024", "sese.025", "sese.027", "seev.031", "seev.036"),
        *("semt.002", "semt.017", "semt.018", "camt.053"),
    }


@pytest.mark.parametrize("text", ["", '<&>"\n\r\x00\x85\u2028\uffff\ud800Ω' * 60])
def test_any_text_and_status_stay_valid(week, iso_schemas, text):
    kinds = {(n.type, n.code, n.status): n for n in week.notices[A] if isinstance(n, Progress)}
    for notice in kinds.values():
        for status in Status:
            odd = notice.model_copy(update={"reason": text, "reference": text, "status": status})
            check(iso_schemas, write_notice(odd, None, week.to[A]))


def test_income_without_a_rate_and_with_the_largest_amounts(week, iso_schemas):
    for notice in (n for n in week.notices[A] if isinstance(n, IncomeNotice)):
        for value in (None, Decimal("9999999999999999.99")):
            (raw,) = week.write(A, notice.model_copy(update=dict.fromkeys(("gross", "tax", "net"), value)))
            check(iso_schemas, [raw])
        assert week.write(A, notice.model_copy(update={"net": Decimal("99999999999999999.99")})) == []


def test_a_confirmation_states_the_readers_side(week):
    paths = ("TxIdDtls/SctiesMvmntTp", "QtyAndAcctDtls/SttldQty", "SttldAmt/Amt", "SttldAmt/CdtDbtInd")
    assert [week.texts(A, "sese.025", path)[0] for path in paths] == ["DELI", "1000", "990.50", "CRDT"]
    assert [week.texts(B, "sese.025", path)[0] for path in paths] == ["RECE", "1000", "990.50", "DBIT"]
    assert week.texts(A, "sese.025", "SttldAmt/Amt")[1] == "1000"  # sold to its own user
    assert week.texts(A, "sese.025", "SttlmParams/SctiesTxTp").count("REPU") == 2
    assert not any(account(A).encode() in raw for raw in week.sent[B])


def test_statuses_carry_their_cause(week):
    assert "MONY" in week.texts(C, "sese.024", "SttlmSts/Pdg/Rsn/Cd")
    assert {"CMON", "FUTU"} <= set(week.texts(A, "sese.024", "SttlmSts/Pdg/Rsn/Cd"))
    assert "DMON" in week.texts(B, "sese.024", "MtchgSts/Umtchd/Rsn/Cd")
    assert week.texts(A, "sese.024", "PrcgSts/Rjctd/Rsn/Cd") == ["DSEC", "OTHR"]
    assert set(week.texts(A, "sese.024", "PrcgSts/Canc/Rsn/Cd")) == {"CANI", "CANS"}
    assert week.texts(B, "sese.024", "PrcgSts/CxlReqd")
    assert week.texts(A, "sese.027", "PrcgSts/*/Rsn/Cd") == ["DSET", "CONF", "NRGN"]
    assert week.texts(B, "sese.027", "PrcgSts/*/Rsn/Cd") == ["CANI"]


def test_only_the_holder_of_a_cash_account_sees_its_balance(week):
    assert week.texts(USER, "camt.053", "Stmt/Bal/Tp") == ["NET MOVEMENT"]
    assert week.texts(B, "camt.053", "Stmt/Bal/Amt")[:2] == ["0", "93009.50"]


def test_blocked_holdings_are_broken_out(week, iso_schemas):
    first = next(n for n in week.notices[B] if isinstance(n, Statement))
    free = next(entry for entry in first.balances if entry.asset == BOND)
    balances = (free, free.model_copy(update={"blocked": "auction"}))
    raw = week.write(B, first.model_copy(update={"balances": balances}))[0]
    check(iso_schemas, [raw])
    assert Decimal(parse(raw).need("*/BalForAcct/AggtBal/Qty").text) == 2 * free.quantity
    assert Decimal(parse(raw).need("*/BalForAcct/BalBrkdwn/Qty").text) == free.quantity


def test_a_long_statement_is_paged(week):
    first = next(n for n in week.notices[B] if isinstance(n, Statement))
    line = next(line for line in first.movements if line.asset == BOND)
    pages = [first.model_copy(update={"movements": (line,) * size}) for size in (500, 1)]
    roots = [parse(raw, len(raw)) for raw in write_statement(pages, week.to[B]) if b"semt.017" in raw]
    found = [(root.need("*/Pgntn").text, len(root.all("*/FinInstrmDtls/Tx"))) for root in roots]
    assert found[:2] == [("1false", 500), ("2true", 1)]


def test_a_notice_without_an_equivalent_gets_no_message(week):
    assert week.write(B, next(n for n in week.notices[B] if n.type == "allegement")) == []
