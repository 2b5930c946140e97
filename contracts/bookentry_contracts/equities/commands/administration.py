"""What only the depository can do in the equities market."""

from typing import Literal

from bookentry_contracts.equities.commands.shapes import MarketCommand
from bookentry_contracts.equities.reference import Equity, ForeignMarket, Operator, SystemOperator
from bookentry_contracts.equities.values import InstructionId, Quantity, SecuritiesAccount
from bookentry_contracts.values import ClockTime, Day, Isin, ParticipantCode, Text


class SetOperator(MarketCommand, Operator):
    """Make a participant an operator of the equities market, or restate its terms."""

    parties = ("participant",)
    command: Literal["set_operator"] = "set_operator"


class SetEquity(MarketCommand, Equity):
    """Register a security of the equities market, or restate it."""

    command: Literal["set_equity"] = "set_equity"


class SetSystemOperator(MarketCommand, SystemOperator):
    """Let an operator send settlement files, for the services named."""

    parties = ("participant",)
    command: Literal["set_system_operator"] = "set_system_operator"


class SetForeignMarket(MarketCommand, ForeignMarket):
    """Open a foreign market through a provider, or restate its profile."""

    parties = ("provider",)
    command: Literal["set_foreign_market"] = "set_foreign_market"


class PositionCommand(MarketCommand):
    account: SecuritiesAccount
    #: Without one, the account's special account.
    operator: ParticipantCode | None = None
    isin: Isin
    quantity: Quantity


class LoadShares(PositionCommand):
    """Bring an opening balance into the equities register."""

    command: Literal["load_shares"] = "load_shares"


class AssignShares(PositionCommand):
    """Move available shares from an account's special account to one of its operators."""

    command: Literal["assign_shares"] = "assign_shares"
    operator: ParticipantCode


class Freeze(PositionCommand):
    """Freeze part of an available balance, as on a seizure."""

    command: Literal["freeze"] = "freeze"


class Unfreeze(PositionCommand):
    """Make a frozen balance available again."""

    command: Literal["unfreeze"] = "unfreeze"


class FlagMainShare(MarketCommand):
    """Mark an account as that of an intermediary's main share, which reason 8 needs."""

    command: Literal["flag_main_share"] = "flag_main_share"
    account: SecuritiesAccount
    main: bool = True


class AddCycle(MarketCommand):
    """Add a cash cycle to a day's timetable."""

    command: Literal["add_cycle"] = "add_cycle"
    day: Day
    time: ClockTime


class DelayCycle(MarketCommand):
    """Put off one of a day's cycles, to a time before the next."""

    command: Literal["delay_cycle"] = "delay_cycle"
    day: Day
    time: ClockTime
    to: ClockTime


class CancelByLaw(MarketCommand):
    """Cancel an instruction, and its match, where the law or a corporate event requires it."""

    command: Literal["cancel_by_law"] = "cancel_by_law"
    instruction: InstructionId
    grounds: Text
