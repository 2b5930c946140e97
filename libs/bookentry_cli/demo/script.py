"""The rows of the week: what the banks instruct and what the operator commands.

Rows are added in any order, since a trade that settles today may have been instructed two days ago. They get
their numbers only once the script is complete, so each bank's numbers rise through the week.
"""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, datetime, time
from decimal import Decimal

from bookentry_cli.demo.market import Bank
from bookentry_contracts.codes import TransactionCode

Cell = str | int | Decimal | date | time | None
Row = dict[str, Cell]


@dataclass(eq=False)
class Instruction:
    """One bank's notice. `original` is the earlier one that it cites."""

    at: datetime
    sender: Bank
    fields: Row
    original: "Instruction | None" = None


@dataclass
class Script:
    instructions: list[Instruction] = field(default_factory=list)
    commands: list[tuple[datetime, Row]] = field(default_factory=list)

    def instruct(
        self,
        at: datetime,
        sender: Bank,
        code: TransactionCode,
        *,
        original: Instruction | None = None,
        **fields: Cell,
    ) -> Instruction:
        instruction = Instruction(at, sender, {"code": code, "trade_date": at.date(), **fields}, original)
        self.instructions.append(instruction)
        return instruction

    def command(self, at: datetime, command: str, **fields: Cell) -> None:
        self.commands.append((at, {"command": command, **fields}))

    def instruction_rows(self) -> list[Row]:
        sent: Counter[Bank] = Counter()
        numbers: dict[Instruction, int] = {}
        rows = []
        for instruction in sorted(self.instructions, key=lambda each: each.at):
            sender = instruction.sender
            sent[sender] += 1
            numbers[instruction] = sent[sender]
            row: Row = {"at": instruction.at, "sender": sender.code, "number": sent[sender]}
            row |= instruction.fields
            if original := instruction.original:
                row |= {"original_year": original.at.year, "original_number": numbers[original]}
            rows.append(row)
        return rows

    def command_rows(self) -> list[Row]:
        return [{"at": at, **row} for at, row in sorted(self.commands, key=lambda each: each[0])]
