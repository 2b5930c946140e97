"""Writes the day's statement as MT535, MT536 and MT537, one of each for a securities account (S-54).

Each is a list of items under headings: an ISIN, or a status. A page takes as many items as fit, and
repeats the heading of a group that it continues (S-51).
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from bookentry_contracts.identifiers import OWN_TYPE, account_number
from bookentry_contracts.notices import Statement, StatementLine
from bookentry_contracts.values import EURO
from bookentry_formats.documents import Addressee
from bookentry_formats.swift.deliveries import Delivery, deliveries
from bookentry_formats.swift.layout import (
    Lines,
    UnwritableError,
    block,
    day,
    euro,
    outbound,
    parties,
    quantity,
    related,
)
from bookentry_formats.swift.statuses import due_day, of_transaction

#: Of block 4's 10,000 characters, what is left beside GENL and SUBSAFE.
_ROOM = 10_000 - 400
#: The items under each heading.
Groups = dict[tuple[str, ...], list[Lines]]


@dataclass
class _Account:
    holdings: dict[str, Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    movements: Groups = field(default_factory=lambda: defaultdict(list))
    unsettled: Groups = field(default_factory=lambda: defaultdict(list))


def write_statement(pages: Sequence[Statement], to: Addressee) -> list[bytes]:
    """Takes all the pages of one statement. The list is empty if it cannot be written as MT messages."""
    try:
        return list(_messages(pages, to)) if pages else []
    except UnwritableError:
        return []


def _messages(pages: Sequence[Statement], to: Addressee) -> Iterator[bytes]:
    found, today = _by_account(pages, to), day(pages[0].day)
    daily = [":22F::SFRE//DAIL", ":22F::CODE//COMP"]
    accounts = found or {account_number(pages[0].participant, OWN_TYPE): _Account()}
    for number, account in sorted(accounts.items()):
        holdings: Groups = {
            (f":35B:ISIN {isin}",): [[f":93B::AGGR//{quantity(held, number)}"]]
            for isin, held in account.holdings.items()
        }
        # Balances are given for accounts that moved. Of any other, "no holdings" could be untrue.
        if holdings or not found:
            about = [f":98A::STAT//{today}", *daily, ":22F::STTY//CUST", ":22F::STBA//SETT"]
            yield from _paged("535", about, number, holdings, to)
        about = [f":69A::STAT//{today}/{today}", *daily, ":22F::STBA//SETT"]
        yield from _paged("536", about, number, account.movements, to)
        about = [f":98A::STAT//{today}", *daily, ":22H::STST//STAT"]
        yield from _paged("537", about, number, account.unsettled, to)


def _by_account(pages: Sequence[Statement], to: Addressee) -> dict[str, _Account]:
    accounts: dict[str, _Account] = defaultdict(_Account)
    today = pages[0].day
    for entry in (entry for page in pages for entry in page.balances if entry.asset != EURO):
        accounts[entry.account].holdings[entry.asset] += entry.quantity
    for line, delivery in _deliveries(line for page in pages for line in page.movements):
        item = _item(line, delivery, None, f":98A::ESET//{day(line.at.date())}", to)
        accounts[delivery.account].movements[f":35B:ISIN {delivery.isin}",].append(item)
    for line, delivery in _deliveries(line for page in pages for line in page.unsettled):
        due = f":98A::SETT//{due_day(line.transaction, today)}"
        item = _item(line, delivery, f":35B:ISIN {delivery.isin}", due, to)
        accounts[delivery.account].unsettled[tuple(of_transaction(line, today).lines())].append(item)
    return accounts


def _deliveries(lines: Iterable[StatementLine]) -> Iterator[tuple[StatementLine, Delivery]]:
    """A transaction's cash line can be pages away from its securities."""
    transactions: dict[str | int, list[StatementLine]] = defaultdict(list)
    for place, line in enumerate(lines):
        transactions[line.transaction or place].append(line)
    for together in transactions.values():
        yield from ((together[0], delivery) for delivery in deliveries(together[0].code, together))


def _item(line: StatementLine, delivery: Delivery, security: str | None, when: str, to: Addressee) -> Lines:
    details = block(
        "TRANSDET",
        security,
        f":36B::PSTA//{quantity(delivery.quantity, delivery.account)}",
        f":19A::PSTA//{euro(delivery.payment)}" if delivery.payment else None,
        ":22F::TRAN//SETT",
        f":22F::SETR//{delivery.type}",
        f":22H::REDE//{'RECE' if delivery.receives else 'DELI'}",
        f":22H::PAYM//{'APMT' if delivery.payment else 'FREE'}",
        when,
        parties(line.counterparty or delivery.own_account, to.participants, receives=delivery.receives),
    )
    return block("TRAN", block("LINK", related(line.reference)), details)


def _paged(kind: str, about: Lines, account: str, groups: Groups, to: Addressee) -> Iterator[bytes]:
    pending = kind == "537"
    bodies = _fill("STAT" if pending else "FIN", groups)
    for page, body in enumerate(bodies, 1):
        place = "MORE" if page < len(bodies) else "LAST" if page > 1 else "ONLY"
        general = block(
            "GENL",
            [f":28E:{page}/{place}", f":20C::SEME//{to.new_reference()}", ":23G:NEWM", *about],
            [f":97A::SAFE//{account}", f":17B::ACTI//{'Y' if body else 'N'}"],
            None if pending else ":17B::CONS//N",
        )
        yield outbound(kind, to, general + (block("SUBSAFE", body) if body and not pending else body))


def _fill(name: str, groups: Groups) -> list[Lines]:
    pages: list[Lines] = [[]]
    used = 0
    for heading, items in groups.items():
        frame = block(name, list(heading))
        is_open = False
        for item in items:
            if used + _size(item) + (0 if is_open else _size(frame)) > _ROOM:
                pages.append([])
                used, is_open = 0, False
            if not is_open:
                pages[-1] += frame
                used, is_open = used + _size(frame), True
            pages[-1][-1:-1] = item  # before the group's 16S
            used += _size(item)
    return pages


def _size(lines: Lines) -> int:
    return sum(len(line) + len("\r\n") for line in lines)
