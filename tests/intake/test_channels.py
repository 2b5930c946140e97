"""SWIFT and ISO 20022 messages become the same instructions, and one set of rules judges them."""

import pytest

from bookentry_formats import iso20022, swift
from tests.support.depository import BOND, DAY, A, B, account
from tests.support.reading import refusal

BICS = {A: "ETHNGRAA", B: "EMPOGRAA"}


@pytest.fixture
def banks(market):
    for code, bic in BICS.items():
        market.command("amend_participant", participant=code, bic=bic)
    market.hold(A, 5000)
    market.command("fund_cash", participant=B, amount=5000)
    return market


def half(market, sender, **fields):
    side, other = ("V", B) if sender == A else ("A", A)
    usual = {"side": side, "counterparty": other, "isin": BOND, "nominal": "1000.00", "amount": "990.00"}
    return market.instruction(sender, "10", **usual | fields)


def fin(market, fields, trailer=b""):
    usual = fields.get("message_type") or swift.message_type_of(fields["code"], fields.get("side"))
    fields = {"reference": f"REF{fields['number']}", "message_type": usual} | fields
    return swift.write_instruction(fields, market.book.directory.participants).rstrip() + trailer


def xml(market, fields, tx_id):
    fields = {name: value for name, value in fields.items() if name != "number"} | {"tx_id": tx_id}
    return iso20022.write_instruction(fields, market.book.directory.participants)


def cancellation(market, sender, original, message_type, **fields):
    return market.instruction(
        sender, "90", original_number=original, message_type=message_type, **{"original_code": "10"} | fields
    )


def last(notices):
    return notices[-1]["status"], notices[-1].get("rule")


@pytest.mark.rule("S-18", "S-50")
def test_halves_in_two_formats_settle_and_each_bank_hears_back_in_its_own(banks):
    banks.advance("2026-03-11 09:00")
    banks.command("amend_participant", participant=A, notice_format="iso20022")
    banks.command("amend_participant", participant=B, notice_format="swift")
    seen = {code: len(banks.notices(code)) for code in BICS}
    banks.send(B, fin(banks, half(banks, B)))
    banks.send(A, xml(banks, half(banks, A), "a free text of more than sixteen"))
    banks.restart()
    banks.advance("19:00")
    to_a, to_b = ([n["text"] for n in banks.notices(code, "document", after=seen[code])] for code in BICS)
    assert (banks.holding(B), banks.cash(A)) == (1000, 990)
    assert [text.partition("{2:I")[2][:3] for text in to_b][:3] == ["548", "548", "545"]
    assert {"535", "536"} <= {text.partition("{2:I")[2][:3] for text in to_b}
    assert "\r\n:20C::RELA//REF1\r\n" in to_b[2]
    assert all(
        any(name in text for text in to_a)
        for name in ("sese.024", "sese.025", "semt.002", "semt.017", "camt.053")
    )
    assert "a free text of more than sixteen" in to_a[1]
    assert banks.notices(A, "status") == banks.notices(B, "status") == []


def test_a_change_of_format_waits_for_the_days_statement(banks):
    banks.command("amend_participant", participant=A, notice_format="swift")
    banks.advance("19:00")
    assert (banks.notices(A, "document"), len(banks.notices(A, "statement")[0]["movements"])) == ([], 1)
    answers = banks.send(A, half(banks, A, value_date="2026-03-11", message_id="waited for"))
    assert [notice["type"] for notice in answers] == ["document", "status"]


@pytest.mark.rule("S-2", "S-12", "S-26")
@pytest.mark.parametrize(
    ("fields", "rule"),
    [
        ({"number": 90001}, "B-VAL-4"),
        ({"value_date": "2026-03-14"}, "B-VAL-6"),
        ({"trade_date": "2026-03-08"}, "B-MAT-1"),
    ],
)
def test_what_needs_the_calendar_or_the_register_is_judged_as_on_any_channel(banks, fields, rule):
    assert last(banks.send(A, fin(banks, half(banks, A, **fields))))[1] == rule


@pytest.mark.rule("S-7", "B-VAL-2")
def test_a_message_counts_only_on_its_senders_stream(banks):
    message = fin(banks, half(banks, A))
    banks.send(A, message)
    assert last(banks.send(B, message)) == ("rejected", "B-VAL-2")


@pytest.mark.rule("B-VAL-2")
def test_a_faulty_message_in_anothers_name_reveals_nothing_of_its_cash_account(banks):
    end = b"</QtyAndAcctDtls>"
    message = xml(banks, half(banks, A), "T1").replace(end, b"<CshAcct><Prtry>X</Prtry></CshAcct>" + end)
    assert "cash account" in banks.send(A, message)[-1]["reason"]
    assert last(banks.send(B, message)) == ("rejected", "B-VAL-2")


@pytest.mark.rule("S-48")
def test_a_reference_is_used_once_by_messages_whatever_channel_used_it_first(banks):
    banks.send(A, half(banks, A, reference="PAPER"), half(banks, A, reference="PAPER"))
    assert last(banks.send(A, fin(banks, half(banks, A, reference="PAPER")))) == ("rejected", "S-48")
    banks.send(A, fin(banks, half(banks, A, reference="WIRE", nominal="1.00")))
    assert last(banks.send(A, fin(banks, half(banks, A, reference="WIRE"))))[0] == "unmatched"
    banks.advance("2027-01-04 09:00")
    assert last(banks.send(A, xml(banks, half(banks, A), "WIRE"))) == ("rejected", "S-48")


@pytest.mark.rule("S-49")
def test_a_flagged_duplicate_is_recorded_and_nothing_else(banks):
    sale, flag = half(banks, A), b"{5:{PDE:}}"
    assert last(banks.send(A, fin(banks, sale, flag)))[0] == "unmatched"
    assert banks.send(A, fin(banks, sale, flag)) == []
    assert (
        last(banks.send(A, fin(banks, sale)))
        == last(banks.send(A, fin(banks, sale | {"amount": "1.00"}, flag)))
        == ("rejected", "S-48")
    )


@pytest.mark.rule("S-17", "S-42", "S-45")
def test_a_cancellation_finds_its_original_by_number_and_must_be_of_its_type(banks):
    banks.send(A, half(banks, A))
    assert last(banks.send(A, fin(banks, cancellation(banks, A, 1, "541")))) == ("rejected", "S-45")
    banks.send(A, fin(banks, cancellation(banks, A, 1, "543", original_code="21", related_reference="OTHER")))
    assert banks.status((A, 1)) == "cancelled"
    _, allocation = banks.instruct(A, "81", isin=BOND, nominal=1000, amount=1, value_date="2026-03-11")
    assert last(
        banks.send(
            A, fin(banks, cancellation(banks, A, allocation, "592", trade_date=None, original_code="81"))
        )
    ) == (
        "rejected",
        "B-TX-16",
    )


@pytest.mark.rule("S-38")
def test_only_the_lender_can_end_a_loan_by_mt599(banks):
    banks.pair("41", A, B, "PE", isin=BOND, nominal=1000, interest_base=0, interest_rate=0)
    recalls = [banks.instruction(code, "49", original_number=1, end_date="2026-03-12") for code in (B, A)]
    assert [last(banks.send(each["sender"], fin(banks, each)))[0] for each in recalls] == [
        "rejected",
        "future",
    ]


def test_a_free_text_id_gets_the_highest_free_number_and_can_be_cancelled_by_that_id(banks):
    banks.send(A, half(banks, A, number=999_998))
    numbers = [
        banks.send(A, xml(banks, half(banks, A), tx_id))[-1]["number"] for tx_id in ("first", "second", "77")
    ]
    assert numbers == [999_999, 999_997, 77]
    cancel = {
        "code": "90",
        "sender": A,
        "account": account(A),
        "trade_date": DAY,
        "side": "V",
        "original_code": "10",
    }
    for cited in ("unknown", "second"):
        banks.send(
            A,
            iso20022.write_instruction(cancel | {"original_tx_id": cited}, banks.book.directory.participants),
        )
    assert [n.get("field") for n in banks.notices(A, "status") if n["status"] == "rejected"] == [
        "original_tx_id"
    ]
    assert refusal(banks, (A, 999_997)) == "cancelled"


def test_a_cancellations_status_names_the_original_by_its_own_id(banks):
    banks.advance("2026-03-11 09:00")
    banks.command("amend_participant", participant=A, notice_format="iso20022")
    banks.send(A, xml(banks, half(banks, A), "the bank's own long identifier"))
    answers = [
        notice["text"] for notice in banks.send(A, banks.instruction(A, "90", original_number=999_999))
    ]
    assert "own long identifier" in next(text for text in answers if "sese.027" in text)


@pytest.mark.rule("S-45")
def test_a_cancellation_of_any_kind_of_original_is_answered(banks):
    terms = {"isin": BOND, "nominal": 1000, "value_date": "2026-03-12"}
    originals = [
        banks.cancel(banks.instruct(A, "31", **terms)),
        banks.instruct(A, "31", **terms),
        banks.instruct(A, "32", side="A", **terms),
        banks.instruct(A, "81", side="A", amount=1, **terms),
    ]
    answers = [banks.send(A, fin(banks, cancellation(banks, A, number, "543"))) for _, number in originals]
    assert [last(answer)[1] for answer in answers] == ["B-TX-16", "S-45", "S-45", "B-TX-16"]
