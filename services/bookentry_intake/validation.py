"""What reference data and the clock can say against an instruction (B-VAL).

Each check is one small function. They run in order, the first refusal is the answer, and a check may
rely on those before it.
"""

from collections.abc import Callable
from datetime import date, time

from bookentry_contracts.codes import Phase, TransactionCode
from bookentry_contracts.identifiers import FUTURES_DELIVERY_TYPE, split_account
from bookentry_contracts.instructions import INSTRUCTIONS, Cancellation, Instruction, InternalTransfer
from bookentry_contracts.instructions.shapes import Bilateral, Citing, Dated
from bookentry_contracts.refusals import Refusal, refuse
from bookentry_intake.numbers import SYSTEM_NUMBERS
from bookentry_intake.receipt import Receipt
from bookentry_reference.holdings import check_account, check_isin, check_lot


def parties_are_admitted(instruction: Instruction, receipt: Receipt) -> Refusal | None:
    participants = receipt.directory.participants
    if instruction.sender not in participants:
        return refuse("B-VAL-3", "sender", instruction.sender, "is not a participant")
    if not isinstance(instruction, Bilateral):
        return None
    if instruction.counterparty == instruction.sender:
        return refuse("B-VAL-3", "counterparty", instruction.sender, "is the sender; use code 22")
    if instruction.counterparty not in participants:
        return refuse("B-VAL-3", "counterparty", instruction.counterparty, "is not a participant")
    return None


def number_is_free(instruction: Instruction, receipt: Receipt) -> Refusal | None:
    number = instruction.number
    if number in SYSTEM_NUMBERS:
        return refuse("B-VAL-4", "number", number, "is in the system's own range, 90000 to 99999")
    for first, last in receipt.directory.parameters.venue_numbers:
        if first <= number <= last:
            return refuse("B-VAL-4", "number", number, f"is in a trading venue's range, {first} to {last}")
    if receipt.number_is_used:
        return refuse("B-VAL-4", "number", number, f"has already been used in {receipt.day.year}")
    return None


def accounts_are_the_senders(instruction: Instruction, receipt: Receipt) -> Refusal | None:
    internal = isinstance(instruction, InternalTransfer)
    for field in instruction.accounts:
        if (number := getattr(instruction, field)) is None:
            continue
        # B-ACC-3: bonds leave the futures delivery account by a free transfer.
        special = internal or (
            instruction.code is TransactionCode.FREE_TRANSFER
            and split_account(number).type == FUTURES_DELIVERY_TYPE
        )
        if refusal := check_account(field, number, instruction.sender, receipt.directory, internal=special):
            return refusal
    if isinstance(instruction, InternalTransfer) and instruction.account == instruction.credit_account:
        return refuse("B-TX-4", "credit_account", instruction.credit_account, "is the account debited")
    return None


def securities_are_registered(instruction: Instruction, receipt: Receipt) -> Refusal | None:
    directory = receipt.directory
    for isin_field, quantity_field in instruction.securities.items():
        isin, quantity = getattr(instruction, isin_field), getattr(instruction, quantity_field)
        refusal = check_isin(isin_field, isin, directory) or check_lot(
            quantity_field, quantity, isin, directory
        )
        if refusal:
            return refusal
    if getattr(instruction, "quantity_type", None):
        return refuse("B-ID-7", "quantity_type", "UNIT", "does not apply: this security is held as nominal")
    return None


def trade_date_has_come(instruction: Instruction, receipt: Receipt) -> Refusal | None:
    if instruction.trade_date and instruction.trade_date > receipt.day:
        return refuse(
            "B-VAL-5", "trade_date", instruction.trade_date, f"is after the day of receipt, {receipt.day}"
        )
    return None


def value_date_is_open(instruction: Instruction, receipt: Receipt) -> Refusal | None:
    if not isinstance(instruction, Dated):
        return None
    day, horizon = instruction.value_date, receipt.directory.parameters.horizon_days
    if day < receipt.day:
        return refuse("B-VAL-6", "value_date", day, f"is before the day of receipt, {receipt.day}")
    if (day - receipt.day).days > horizon:
        return refuse("B-VAL-6", "value_date", day, f"is more than {horizon} days after receipt")
    return (
        _settlement_day("B-VAL-6", "value_date", day, instruction, receipt)
        or _operating_hours("B-VAL-6", "value_time", instruction.value_time, receipt)
        or _permitted_on("value_date", day, instruction.moves_cash, instruction, receipt)
    )


def _settlement_day(
    rule: str, field: str, day: date, instruction: Instruction, receipt: Receipt
) -> Refusal | None:
    if not receipt.directory.calendar.is_operating_day(day):
        return refuse(rule, field, day, "is not an operating day")
    for isin_field in instruction.securities:
        security = receipt.directory.securities[getattr(instruction, isin_field)]
        if day >= security.maturity:
            return refuse(
                rule, field, day, f"is not before the maturity of {security.isin}, {security.maturity}"
            )
    return None


def _operating_hours(rule: str, field: str, at: time | None, receipt: Receipt) -> Refusal | None:
    hours = receipt.directory.parameters.timetable
    if at is not None and not hours.opening <= at <= hours.close:
        return refuse(rule, field, at, f"is outside operating hours, {hours.opening} to {hours.close}")
    return None


def _permitted_on(
    field: str, day: date, cash: bool, instruction: Instruction, receipt: Receipt
) -> Refusal | None:
    calendar, parameters = receipt.directory.calendar, receipt.directory.parameters
    if not calendar.banks_open(day) and receipt.priority not in parameters.target2_only_priorities:
        return refuse("B-VAL-10", field, day, "is a Greek bank holiday, open to central bank business only")
    if cash and not calendar.target2_open(day) and instruction.code not in parameters.banks_only_codes:
        return refuse("B-VAL-10", field, day, "is a TARGET2 holiday, on which no cash moves")
    return None


def original_exists(instruction: Instruction, receipt: Receipt) -> Refusal | None:
    if not isinstance(instruction, Citing):
        return None
    number, original = instruction.original_number, receipt.original
    if original is None:
        fault = f"is not an instruction that {instruction.sender} gave in {instruction.original_year}"
        return refuse("B-VAL-9", "original_number", number, fault)
    if isinstance(instruction, Cancellation) and not INSTRUCTIONS[original.code].cancellable:
        return refuse(
            "B-TX-16", "original_number", number, f"has code {original.code}, which cannot be cancelled"
        )
    return None


def arrives_in_time(instruction: Instruction, receipt: Receipt) -> Refusal | None:
    """Whether a late instruction really covers a shortfall is for settlement to say."""
    if not receipt.late or receipt.priority.special_hours:
        return None
    if receipt.phase is Phase.COVER and isinstance(instruction, Dated):
        return None
    cut_off = receipt.directory.parameters.timetable.cut_off
    return refuse(
        "B-VAL-11", "value_date", receipt.day, f"is today, and the cut-off at {cut_off:%H:%M} has passed"
    )


CHECKS: tuple[Callable[[Instruction, Receipt], Refusal | None], ...] = (
    parties_are_admitted,
    number_is_free,
    original_exists,
    accounts_are_the_senders,
    securities_are_registered,
    trade_date_has_come,
    value_date_is_open,
    arrives_in_time,
)


def validate(instruction: Instruction, receipt: Receipt) -> Refusal | None:
    for check in CHECKS:
        if refusal := check(instruction, receipt):
            return refusal
    return None
