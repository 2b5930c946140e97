"""Check digits and codes, against the rulebook's own vectors."""

import json
from pathlib import Path

import pytest

from bookentry_contracts.identifiers import (
    account_fault,
    account_number,
    greek_isin,
    is_reserved,
    isin_fault,
    national_check_digits,
    split_account,
)

EXAMPLES = json.loads((Path(__file__).parents[1] / "data" / "bonds-examples.json").read_text())
ACCOUNTS = [*EXAMPLES["accounts"], *EXAMPLES["derived"]["account_numbers"]]


@pytest.mark.rule("B-ID-1", "B-ID-2", "B-ID-3")
def test_an_isin_is_gr_the_issue_code_and_both_checks():
    assert greek_isin("01A2B3E") == "GR01A2B3E113"


@pytest.mark.rule("B-ID-2")
@pytest.mark.parametrize(
    ("code", "digits"),
    [("01A2B3E", "11"), ("0960009", "97"), ("0000097", "97"), ("0000098", "01"), ("000000Z", "35")],
)
def test_national_digits_are_the_remainder_by_97_and_never_zero(code, digits):
    assert national_check_digits(code) == digits


@pytest.mark.rule("B-ID-2", "B-ID-3", "B-ID-5")
@pytest.mark.parametrize("vector", EXAMPLES["isins"], ids=lambda vector: vector["isin"])
def test_isins_of_the_rulebook_are_judged_as_it_says(vector):
    assert national_check_digits(vector["isin"][2:9]) == vector["computed_yy"]
    assert (isin_fault(vector["isin"]) is None) is vector["accept"]


@pytest.mark.rule("B-ID-3", "B-ID-5")
@pytest.mark.parametrize("isin", ["GR01A2B3E113", "GRS003003035", "US0378331005", "DE0001102580"])
def test_only_one_last_digit_passes_on_any_isin(isin):
    assert [digit for digit in "0123456789" if isin_fault(isin[:11] + digit) is None] == [isin[11]]


@pytest.mark.rule("B-ID-5")
def test_wrong_national_digits_fail_a_gr0_isin_whatever_its_last_digit():
    assert all(isin_fault(f"GR01A2B3E12{digit}") for digit in "0123456789")


@pytest.mark.rule("B-ID-4", "B-ID-5")
@pytest.mark.parametrize("vector", ACCOUNTS, ids=lambda vector: vector["account"])
def test_an_account_number_is_1008_the_holder_the_type_and_check_digits(vector):
    number = vector["account"]
    assert account_number(vector["participant"], vector["type"]) == number
    assert split_account(number) == (vector["participant"], vector["type"])
    assert [zz for zz in range(100) if account_fault(f"{number[:-2]}{zz:02}") is None] == [int(number[-2:])]


@pytest.mark.rule("B-ID-4")
def test_an_account_number_with_another_prefix_fails_even_with_sound_check_digits():
    assert "1008" in account_fault(f"1009000101{1009000101 % 97:02}")


@pytest.mark.rule("B-ID-6")
def test_reserved_codes_are_the_subsidiaries_and_three_technical_counterparties():
    assert {code for code in range(10_000) if is_reserved(f"{code:04}")} == {
        9888,
        9777,
        9666,
        *range(5000, 6000),
    }
