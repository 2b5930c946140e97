"""The rows of the client file, the collateral file and the LEI list (T-FILE-01, T-FILE-02, T-FILE-03).

These are the rules that a row can break by itself. Each reader returns None for a row that it has faulted.
"""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from bookentry_contracts.sftr.reference import Profile
from bookentry_contracts.sftr.values import FINANCIAL_SECTORS, FUND_SECTORS
from bookentry_formats.sftr.rows import Layout, Row

CLIENTS = Layout("T-FILE-01", (
    "member code", "action", "position account", "securities account", "person type", "LEI", "name", "EEA",
    "branch in EEA", "branch country", "reporting", "nature", "sector", "additional sector", "country",
))  # fmt: skip
COLLATERAL = Layout("T-FILE-02", (
    "date", "member code", "position account", "margin", "currency", "excess collateral", "currency",
))  # fmt: skip
LEIS = Layout("T-FILE-03", ("action", "LEI", "name", "effective date"))
ADD, UPDATE, DELETE = "A", "U", "D"


@dataclass(frozen=True, kw_only=True)
class Client:
    position_account: str | None = None
    #: Padded to 10 digits.
    securities_account: str | None = None
    #: Absent for a natural person.
    lei: str | None = None
    name: str | None = None
    reporting: bool = False
    profile: Profile


class ClientChange(NamedTuple):
    action: str
    position_account: str | None
    securities_account: str | None
    #: Absent in a deletion.
    client: Client | None


class Collateral(NamedTuple):
    day: date
    account: str
    margin: Decimal
    excess: Decimal


class LeiChange(NamedTuple):
    action: str
    lei: str
    #: A deletion has no name, and need have no date.
    name: str | None
    since: date | None


def _check_member(row: Row, column: int, uploader: str) -> None:
    code = row.read(column, "[A-Z0-9]{1,10}", "a code of up to 10 characters")
    if code and code.zfill(10) != uploader.zfill(10):
        row.fault(column, f"is not the uploader's, {uploader}")


def _position_account(row: Row, column: int) -> str:
    return row.read(column, "[A-Za-z0-9_-]{1,20}", "up to 20 letters, digits, _ or -", keep_case=True)


def _country(row: Row, column: int) -> str:
    return row.read(column, "[A-Z]{2}", "a country code like GR")


def _residence(row: Row) -> tuple[bool, str]:
    """Whether SFTR covers the client, and the country of its branch."""
    resident = row.choice(8, "Y", "N")
    if resident == "Y":
        return True, row.empty(9, "for a resident of the EEA") or row.empty(10, "for a resident of the EEA")
    branch = resident and row.choice(9, "Y", "N")
    if branch == "N":
        return False, row.empty(10, "without a branch in the EEA")
    return True, branch and _country(row, 10)


def _sectors(row: Row) -> tuple[str, str]:
    nature = row.choice(12, "F", "N")
    if nature == "F":
        sector = row.choice(13, *FINANCIAL_SECTORS)
    else:
        sector = nature and row.read(13, "[A-U]", "a NACE section from A to U")
    if sector in FUND_SECTORS:
        return sector, row.choice(14, "ETFT", "MMFT", "REIT", "OTHR")
    return sector, sector and row.empty(14, f"for the sector {sector}")


def _client(row: Row, position_account: str | None, securities_account: str | None) -> Client | None:
    person, lei, name = row.choice(5, "L", "N"), None, None
    if person == "L":
        lei, name = row.lei(6), row.name(7)
    elif person == "N":  # no report needs a person's name, so it is not kept
        row.empty(6, "for a natural person")
    covered, branch_country = _residence(row)
    reporting, sector, additional = row.choice(11, "Y", "N"), "", ""
    if reporting == "Y" and person == "N":
        row.fault(11, "must be N for a natural person")
    elif reporting == "Y" and not covered:
        row.fault(11, "must be N for a client with neither residence nor branch in the EEA")
    elif reporting == "Y":
        sector, additional = _sectors(row)
    elif reporting == "N":
        for column in (12, 13, 14):
            row.empty(column, "unless reporting is Y")
    country = _country(row, 15)
    if not row.sound:
        return None
    stated = {"country": country, "branch_country": branch_country}
    stated |= {"sector": sector, "additional_sector": additional}
    return Client(
        position_account=position_account,
        securities_account=securities_account,
        lei=lei,
        name=name,
        reporting=reporting == "Y",
        profile=Profile.model_validate({field: value for field, value in stated.items() if value}),
    )


def read_client(row: Row, uploader: str) -> ClientChange | None:
    _check_member(row, 1, uploader)
    action = row.choice(2, ADD, UPDATE, DELETE)
    position = _position_account(row, 3) if row.cell(3) else None
    securities = row.read(4, "[0-9]{1,10}", "up to 10 digits").zfill(10) if row.cell(4) else None
    if position is None and securities is None:
        row.fault(3, "or securities account must be given")
    client = _client(row, position, securities) if action in (ADD, UPDATE) else None
    return ClientChange(action, position, securities, client) if row.sound else None


def _euro(row: Row, column: int) -> Decimal:
    """An amount, and its currency in the next column."""
    amount = row.read(column, r"-?[0-9]{1,13}(\.[0-9]{1,5})?", "an amount like 1250.5, of up to 5 decimals")
    if amount.startswith("-"):
        row.fault(column, "is negative")
    row.read(column + 1, "EUR", "EUR, the currency of the reports")
    return Decimal(amount or 0)


def read_collateral(row: Row, uploader: str) -> Collateral | None:
    _check_member(row, 2, uploader)
    day, account, margin = row.day(1), _position_account(row, 3), _euro(row, 4)
    excess = _euro(row, 6) if row.cell(6) or row.cell(7) else Decimal(0)
    return Collateral(day, account, margin, excess) if day and row.sound else None


def read_lei(row: Row) -> LeiChange | None:
    action, lei = row.choice(1, ADD, UPDATE, DELETE), row.lei(2)
    name = None if action == DELETE else row.name(3)
    since = None if action == DELETE and not row.cell(4) else row.day(4)
    return LeiChange(action, lei, name, since) if row.sound else None
