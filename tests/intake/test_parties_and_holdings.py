"""Who may instruct, on which accounts, in which securities and quantities."""

import pytest

from bookentry_contracts.identifiers import greek_isin
from tests.intake.front_desk import CENTRAL_BANK, ECB, FrontDesk, verdict
from tests.support.depository import OTHER_BOND, A, B, account

BASE = ["01", "10", "100", "101", "102", "103", "11", "12"]
CLIENT_REPOS = ["03", "04", "05", "130", "131", "132", "133", "14", "15"]
PLEDGED = [base + where for base in ("01", "100", "101", "102", "103", "11", "12") for where in ("50", "51")]


@pytest.mark.rule("B-VAL-3")
@pytest.mark.parametrize(
    ("code", "field", "value"),
    [
        ("10", "sender", "0002"),
        ("10", "counterparty", "0002"),
        ("10", "counterparty", A),
        ("21", "counterparty", A),
        ("10", "account", account(B)),
        ("22", "credit_account", account(B)),
        ("10", "isin", greek_isin("0100000")),
    ],
)
def test_parties_are_admitted_and_distinct_accounts_own_and_isins_registered(code, field, value):
    refusal = FrontDesk().instruct(code, **{field: value}).refusal
    assert (refusal.rule, refusal.field, refusal.value) == ("B-VAL-3", field, value)


@pytest.mark.rule("B-ID-4", "B-ID-5")
def test_check_digits_are_enforced_on_instructions():
    desk = FrontDesk()
    assert desk.judge(account="100800010161") == ("B-ID-4", "account")
    assert desk.judge(isin="GR0960003980") == ("B-ID-5", "isin")


@pytest.mark.rule("B-ACC-1")
@pytest.mark.parametrize("kind", BASE)
def test_a_participant_has_every_base_account_without_asking(kind):
    assert FrontDesk().judge(account=account(A, kind)) == "accepted"


@pytest.mark.rule("B-ACC-1")
@pytest.mark.parametrize("kind", ["02", "13", "104"])
def test_a_further_account_type_exists_only_once_approved(kind):
    assert FrontDesk().judge(account=account(A, kind)) == ("B-ACC-1", "account")
    assert FrontDesk(approved_account_types=[kind]).judge(account=account(A, kind)) == "accepted"


@pytest.mark.rule("B-ACC-2")
@pytest.mark.parametrize("kind", CLIENT_REPOS)
def test_only_code_22_names_an_account_for_repos_with_clients(kind):
    desk, number = FrontDesk(), account(A, kind)
    assert desk.judge("22", account=number) == desk.judge("22", credit_account=number) == "accepted"
    assert {desk.judge(code, account=number) for code in ("10", "21", "31", "81")} == {("B-ACC-2", "account")}


@pytest.mark.rule("B-ACC-2")
@pytest.mark.parametrize("kind", PLEDGED)
def test_no_instruction_moves_a_pledge_account(kind):
    desk, number = FrontDesk(), account(A, kind)
    assert {desk.judge(code, account=number) for code in ("10", "21", "22")} == {("B-ACC-2", "account")}
    assert desk.judge("22", credit_account=number) == ("B-ACC-2", "credit_account")


@pytest.mark.rule("B-TX-4", "B-ACC-4")
def test_an_internal_transfer_needs_two_different_accounts():
    assert FrontDesk().judge("22", credit_account=account(A)) == ("B-TX-4", "credit_account")


@pytest.mark.rule("B-ID-7")
@pytest.mark.parametrize(
    ("security", "sound", "unsound"),
    [
        ({"issue_date": "2000-12-31"}, ["0.01", "1234.56"], ["0"]),
        ({"issue_date": "2001-01-02"}, ["1000", "25000.00"], ["0", "0.01", "999", "1000.01", "1500"]),
        ({"lot": "800"}, ["800", "4000"], ["1000"]),
    ],
)
def test_a_quantity_is_a_positive_multiple_of_the_instruments_lot(security, sound, unsound):
    desk = FrontDesk()
    desk.register(OTHER_BOND, **security)
    assert {desk.judge(isin=OTHER_BOND, nominal=nominal) for nominal in sound} == {"accepted"}
    assert {desk.judge(isin=OTHER_BOND, nominal=nominal) for nominal in unsound} == {("B-ID-7", "nominal")}


@pytest.mark.rule("B-VAL-2")
def test_a_participant_speaks_only_for_itself_and_the_operator_for_anyone():
    desk = FrontDesk()
    instruction = desk.instruction()
    forged = desk.send(B, instruction)
    assert (verdict(forged), forged.owner) == (("B-VAL-2", "sender"), B)
    assert verdict(desk.send("operator", instruction)) == "accepted"


@pytest.mark.rule("B-SET-3")
@pytest.mark.parametrize(
    ("fields", "priority"),
    [
        ({"flagged": 1, "counterparty": ECB}, 1),
        ({"flagged": 2}, 2),
        ({"counterparty": ECB}, 3),
        ({"sender": ECB, "counterparty": CENTRAL_BANK}, 3),
        ({"sender": CENTRAL_BANK}, 4),
        ({"counterparty": CENTRAL_BANK, "flagged": 6}, 4),
        ({"code": "81", "sender": CENTRAL_BANK}, 4),
        ({"code": "81"}, 5),
        ({"flagged": 6}, 6),
        ({}, 7),
    ],
)
def test_an_instruction_gets_the_highest_priority_class_that_applies(fields, priority):
    assert FrontDesk().instruct(**fields).priority == priority


@pytest.mark.rule("B-SET-3", "B-VAL-2")
def test_only_the_operator_flags_a_priority():
    desk = FrontDesk()
    flagged = {"command": "submit", "instruction": desk.instruction(), "priority": 1}
    assert verdict(desk.send(A, flagged)) == ("B-VAL-2", "command")
