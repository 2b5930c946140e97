"""What settlement does at each mark of the day (B-SET-1, B-SET-10, B-SET-12)."""

from collections.abc import Callable

from bookentry_contracts.codes import Phase, Procedure, Status
from bookentry_contracts.events import PhaseBegan, ShortfallsProjected, StatementsDue, TimeReached
from bookentry_settlement.cover import project_shortfalls
from bookentry_settlement.engine import Engine
from bookentry_settlement.live import Hold

_NEVER_TRIED = {Hold.APPROVAL: "the operator did not approve it", Hold.EXCLUDED: "the operator excluded it"}


def release_timed(engine: Engine, _: TimeReached | PhaseBegan) -> None:
    if engine.book.day.phase is not Phase.CLOSED:
        engine.book.arrivals.extend(engine.come_due())
        engine.take_arrivals()


def begin_phase(engine: Engine, mark: PhaseBegan) -> None:
    release_timed(engine, mark)
    engine.book.day.phase = mark.phase
    if work := _WORK.get(mark.phase):
        work(engine)


def _open(engine: Engine) -> None:
    engine.intraday_cycle(Procedure.OPENING_CYCLE, engine.come_due())


def _cut_off(engine: Engine) -> None:
    day = engine.book.day
    day.shortfalls = project_shortfalls(engine)
    if day.shortfalls:
        engine.book.emit(ShortfallsProjected(at=day.now, shortfalls=day.shortfalls))


def _finish_final_cycle(engine: Engine) -> None:
    engine.final_cycle()
    engine.take_arrivals()
    engine.book.emit(StatementsDue(at=engine.book.day.now, stage="final_cycle"))


def _close(engine: Engine) -> None:
    book, day = engine.book, engine.book.day
    left = [live for live in book.live.values() if live.status is not Status.FUTURE]
    for live in sorted(left, key=lambda live: (live.transaction.value_date, live.number)):
        if live.holds:
            engine.end(live, Status.LAPSED, "B-SET-12", f"lapsed at the close: {_NEVER_TRIED[live.holds[0]]}")
        else:
            engine.end(
                live, Status.LAPSED, "B-SET-12", "lapsed at the close", book.ledger.shortfalls(live.effects)
            )
    day.numbers = {
        value_date: last for value_date, last in day.numbers.items() if value_date > day.now.date()
    }
    day.shortfalls = ()
    book.emit(StatementsDue(at=day.now, stage="close"))


_WORK: dict[Phase, Callable[[Engine], None]] = {
    Phase.OPEN: _open,
    Phase.COVER: _cut_off,
    Phase.SPECIAL_HOURS: _finish_final_cycle,
    Phase.CLOSED: _close,
}
