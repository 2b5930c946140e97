"""Who takes part in the demo's equities market, and what is listed. All are invented."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from random import Random

from stdnum import iban, isin

from bookentry_cli.demo.market import CLEARING_HOUSE, DEALERS, Bank
from bookentry_cli.demo.script import Row

SETTLEMENT_BANK, PROVIDER = DEALERS[:2]
OPERATORS = tuple(DEALERS[place] for place in (3, 4, 5, 6, 9))
CUSTODIAN = DEALERS[6]
HERE, ABROAD = "HCSDGRAA", "DEMODEFF"
BOARD_LOT = 50
_NOT_APPLICABLE = "ΔΕΝ ΥΦΙΣΤΑΤΑΙ"


@dataclass(frozen=True)
class Listing:
    isin: str
    name: str
    ticker: str
    price: Decimal


@dataclass(frozen=True)
class Investor:
    #: The registry numbers shares and accounts in the order in which they are opened.
    number: int
    operator: Bank

    @property
    def account(self) -> str:
        return f"{self.number:010}"

    @property
    def trading_code(self) -> str:
        return f"DEMO{self.number:03}"


Holdings = dict[tuple[Investor, Listing], int]


def _listing(body: str, name: str, ticker: str, price: str) -> Listing:
    return Listing(body + isin.calc_check_digit(body), name, ticker, Decimal(price))


LISTED = (
    _listing("GRS99100300", "Argo Shipping", "ARGO", "14.20"),
    _listing("GRS99200300", "Aeolus Wind Power", "AEOL", "21.65"),
    _listing("GRS99300300", "Ambrosia Foods", "AMBR", "6.48"),
    _listing("GRS99400300", "Daedalus Engineering", "DAED", "33.10"),
    _listing("GRS99500300", "Echo Telecom", "ECHO", "16.92"),
    _listing("GRS99600300", "Cyclops Optics", "CYCL", "2.37"),
)
FOREIGN = _listing("DE000999001", "Rheingold Mining", "RHGD", "48.50")
INVESTORS = tuple(Investor(number, OPERATORS[number % len(OPERATORS)]) for number in range(1, 31))


def opening_holdings(random: Random) -> Holdings:
    return {
        (investor, listing): random.randint(100, 800) * BOARD_LOT
        for investor in INVESTORS
        for listing in random.sample(LISTED, 3)
    }


def opening_tables(holdings: Holdings) -> dict[str, list[Row]]:
    operators, bank = (*OPERATORS, CLEARING_HOUSE), SETTLEMENT_BANK.code
    return {
        "settlement_banks": [{"bank": bank, "pm_account": "PM-1", "mandate": "2002/1", "declaration": "D/1"}],
        "operators": [
            {"participant": each.code, "kind": "custodian" if each == CUSTODIAN else "member"}
            for each in operators
        ],
        "cash_accounts": [{"operator": each.code, "bank": bank, "iban": _iban(each)} for each in operators],
        "system_operators": [{"participant": CLEARING_HOUSE.code}],
        "foreign_markets": [{"place_of_settlement": ABROAD, "provider": PROVIDER.code, "currency": "EUR"}],
        "equities": [
            {"isin": e.isin, "name": e.name, "ticker": e.ticker, "foreign": "Y" if e == FOREIGN else "N"}
            for e in (*LISTED, FOREIGN)
        ],
        "investors": [_investor_row(investor) for investor in INVESTORS],
        "shares": [
            {
                "account": who.account,
                "operator": who.operator.code,
                "isin": listing.isin,
                "quantity": quantity,
            }
            for (who, listing), quantity in holdings.items()
        ],
    }


def _iban(operator: Bank) -> str:
    body = f"9990000{operator.code:0>16}"
    return f"GR{iban.calc_check_digits(f'GR00{body}')}{body}"


def _investor_row(investor: Investor) -> Row:
    number = investor.number
    address: Row = {
        "street": f"EXAMPLE STREET {number}",
        "postcode": "99999",
        "city": "NOWHERE",
        "country": "GR",
    }
    person: Row = {
        "investor_type": "1",
        "surname_or_name": f"PLACEHOLDER {number:02}",
        "first_name": "INVESTOR",
        "birth_date": date(1950 + number, 1, 1),
        "id_document_type": "1",
    }
    fund: Row = {
        "investor_type": "2",
        "surname_or_name": f"PLACEHOLDER FUND {number:02}",
        "id_document_type": "3",
    }
    return {
        "operator": investor.operator.code,
        "trading_code": investor.trading_code,
        "operator_application_ref": investor.trading_code,
        **(fund if investor.operator == CUSTODIAN else person),
        "id_document_number": f"SPECIMEN {number:02}",
        **dict.fromkeys(("id_issuing_authority", "tax_id", "tax_office"), _NOT_APPLICABLE),
        **dict.fromkeys(("id_issuing_country", "nationality", "tax_residence_country"), "GR"),
        **address,
        **{f"mail_{name}": value for name, value in address.items()},
        "cash_distribution": "N",
        "bond_tax_exempt": "N",
    }
