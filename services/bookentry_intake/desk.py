"""The counter at which every message arrives. Each gets an id, a business time, and one answer.

The stream that a message came on says who sent it. A participant speaks only for itself; the operator
may speak for any participant, as it does when it enters a paper form.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from hashlib import sha256
from typing import Any

from bookentry_contracts import events
from bookentry_contracts.codes import Priority
from bookentry_contracts.commands import Command, SetCredentials, Submit
from bookentry_contracts.instructions import Instruction
from bookentry_contracts.instructions.shapes import BaseInstruction, Dated
from bookentry_contracts.queries import BaseQuery, Query
from bookentry_contracts.reading import Unreadable
from bookentry_contracts.refusals import Refusal, refuse
from bookentry_contracts.streams import OPERATOR
from bookentry_intake.administration import Administration, Done, Forward
from bookentry_intake.claims import Claims, claims_of
from bookentry_intake.numbers import Used, number_key
from bookentry_intake.receipt import receive
from bookentry_intake.validation import validate
from bookentry_runtime.history import History

Arrival = Instruction | Query | Command | Unreadable
#: The fields that every answer to one message starts with.
Stamp = dict[str, Any]


@dataclass
class Counter:
    last_id: int = 0


@dataclass(frozen=True, slots=True)
class Seen:
    id: int
    digest: str


def message_id_of(message: Arrival) -> str | None:
    if isinstance(message, Unreadable):
        return claims_of(message.fields).message_id
    if isinstance(message, Submit):
        return message.message_id or message.instruction.message_id
    return message.message_id


class Desk:
    def __init__(
        self,
        office: Administration,
        counter: Counter,
        seen: History[Seen],
        emit: Callable[[events.Event], None],
    ) -> None:
        self._office, self._counter, self._seen, self._emit = office, counter, seen, emit
        self._clock, self._directory, self._used = office.clock, office.directory, office.used

    def lookups(self, origin: str, messages: Sequence[Arrival]) -> tuple[list[str], list[str]]:
        """The numbers and message ids that these messages will probably be checked against."""
        year = self._clock.now.year
        unwrapped = (m.instruction if isinstance(m, Submit) else m for m in messages)
        numbers = [number_key(m.sender, year, m.number) for m in unwrapped if isinstance(m, BaseInstruction)]
        return numbers, [f"{origin}/{name}" for m in messages if (name := message_id_of(m))]

    def take(self, origin: str, message: Arrival) -> None:
        self._counter.last_id += 1
        message_id = message_id_of(message)
        stamp = {"id": self._counter.last_id, "origin": origin, "message_id": message_id}
        if isinstance(message, BaseQuery):
            return self._query(stamp, message)
        if message_id and self._is_repeat(stamp, f"{origin}/{message_id}", message):
            return None
        if isinstance(message, BaseInstruction):
            return self._instruction(stamp, message, None)
        if isinstance(message, Unreadable):
            return self._unreadable(stamp, message)
        return self._command(stamp, message)

    def _is_repeat(self, stamp: Stamp, key: str, message: Instruction | Command | Unreadable) -> bool:
        content = ascii(message.fields).encode() if isinstance(message, Unreadable) else message.to_json()
        digest = sha256(content).hexdigest()[:32]
        if (first := self._seen.get(key)) is None:
            self._seen[key] = Seen(stamp["id"], digest)
        elif first.digest == digest:
            self._emit(events.Repeated(at=self._clock.now, first=first.id, **stamp))
        else:
            refusal = refuse("B-VAL-4", "message_id", stamp["message_id"], "was used for a different message")
            self._refuse(stamp, _claims(message), refusal)
        return first is not None

    def _query(self, stamp: Stamp, query: Query) -> None:
        if stamp["origin"] != OPERATOR and query.participant not in (None, stamp["origin"]):
            refusal = refuse("B-REP-1", "participant", query.participant, "is not the owner of this stream")
            return self._refuse(stamp, _claims(query), refusal)
        if query.participant and (unknown := self._office.unknown("participant", query.participant)):
            return self._refuse(stamp, _claims(query), unknown)
        return self._emit(events.Asked(at=self._clock.now, query=query, **stamp))

    def _unreadable(self, stamp: Stamp, message: Unreadable) -> None:
        claims = _claims(message)
        if stamp["origin"] == OPERATOR and claims.at:
            self._office.move_clock("at", claims.at, through=False)
        self._refuse(stamp, claims, message.refusal)

    def _command(self, stamp: Stamp, command: Command) -> None:
        refusal = None
        if stamp["origin"] != OPERATOR:
            refusal = refuse("B-VAL-2", "command", command.command, "can be given by the operator only")
        elif command.at:
            refusal = self._office.move_clock("at", command.at, through=False)
        if isinstance(command, Submit):
            if refusal:
                return self._refuse(stamp, _claims(command), refusal)
            entered = command.instruction
            about = {"by": command.by, "sender": entered.sender, "number": entered.number}
            self._emit(events.Entered(at=self._clock.now, priority=command.priority, **(stamp | about)))
            return self._instruction(stamp, entered, command.priority)

        verdict, record = refusal or self._office.decide(command), _without_secrets(command)
        at = self._clock.now
        if isinstance(verdict, Refusal):
            return self._emit(
                events.Declined(at=at, command=command.command, record=record, refusal=verdict, **stamp)
            )
        named = verdict.instruction if isinstance(verdict, Forward) else None
        self._emit(events.Commanded(at=at, command=record, instruction=named, **stamp))
        if isinstance(verdict, Done):
            self._emit(events.CommandEnded(at=at, command=stamp["id"], done=True, reason=verdict.reason))
        return None

    def _instruction(self, stamp: Stamp, instruction: Instruction, flagged: Priority | None) -> None:
        if stamp["origin"] not in (OPERATOR, instruction.sender):
            refusal = refuse(
                "B-VAL-2", "sender", instruction.sender, f"cannot send on the stream of {stamp['origin']}"
            )
            return self._refuse(stamp, _claims(instruction), refusal)
        receipt = receive(instruction, flagged, self._clock, self._directory, self._used)
        if invalid := validate(instruction, receipt):
            return self._refuse(stamp, _claims(instruction), invalid)

        value_date = None
        if isinstance(instruction, Dated):
            value_date = instruction.value_date
            if instruction.value_time is not None:
                self._clock.set_alarm(datetime.combine(value_date, instruction.value_time))
        key = number_key(instruction.sender, receipt.day.year, instruction.number)
        self._used[key] = Used(stamp["id"], instruction.code, receipt.priority, value_date)
        return self._emit(
            events.Accepted(
                at=self._clock.now,
                instruction=instruction,
                received_on=receipt.day,
                priority=receipt.priority,
                late=receipt.late or None,
                original=receipt.original.id if receipt.original else None,
                **stamp,
            )
        )

    def _refuse(self, stamp: Stamp, claims: Claims, refusal: Refusal) -> None:
        at, origin, name = self._clock.now, stamp["origin"], claims.command or claims.query
        if name not in (None, "submit"):
            return self._emit(events.Declined(at=at, command=name, refusal=refusal, **stamp))
        owner = origin if origin != OPERATOR else claims.sender
        return self._emit(
            events.Rejected(
                at=at,
                refusal=refusal,
                owner=owner if owner in self._directory.participants else None,
                sender=claims.sender,
                number=claims.number,
                code=claims.code,
                reference=claims.reference,
                **stamp,
            )
        )


def _claims(message: Arrival) -> Claims:
    return claims_of(message.fields if isinstance(message, Unreadable) else message.model_dump(mode="json"))


def _without_secrets(command: Command) -> Command:
    return (
        command.model_copy(update={"password_sha256": None})
        if isinstance(command, SetCredentials)
        else command
    )
