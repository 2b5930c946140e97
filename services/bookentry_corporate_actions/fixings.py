"""Taking a fixing, and doing at once whatever has waited for it (B-CA-2, B-STR-7)."""

from bookentry_contracts.commands import FixRate
from bookentry_contracts.events import Commanded, CommandEnded
from bookentry_contracts.reference import SecurityKind
from bookentry_corporate_actions.agenda import Agenda
from bookentry_corporate_actions.rates import Fixing, fixing_key
from bookentry_reference.schedules import period_ends


def _objection(agenda: Agenda, command: FixRate) -> str | None:
    bond = agenda.directory.securities[command.isin]
    periods = len(period_ends(bond))
    if bond.kind not in (SecurityKind.FLOATING, SecurityKind.PARAMETRIC):
        return f"{bond.isin} is neither floating nor parametric"
    if command.period > periods:
        return f"{bond.isin} has only {periods} periods"
    if bond.currency and not command.fx_rate:
        return f"{bond.isin} is linked to {bond.currency}, so the fixing needs an fx_rate"
    if command.fx_rate is not None and (bond.kind is not SecurityKind.PARAMETRIC or not command.fx_rate):
        return "an fx_rate is positive, and only for a parametric bond"
    if command.redemption_price is not None and (command.period < periods or not command.redemption_price):
        return f"a redemption price is positive, and only for the last period, {periods}"
    progress = agenda.bonds[bond.isin]
    is_correction = fixing_key(bond.isin, command.period) in agenda.fixings
    if command.period <= progress.paid or (is_correction and command.period <= progress.relied_on):
        return (
            f"period {command.period} of {bond.isin} has been paid, stripped or converted at its present rate"
        )
    return None


def obey(agenda: Agenda, event: Commanded) -> None:
    command = event.command
    if not isinstance(command, FixRate):
        return
    agenda.today.now = event.at
    if (objection := _objection(agenda, command)) is None:
        fixing = Fixing(command.rate, command.fx_rate, command.redemption_price)
        agenda.fixings[fixing_key(command.isin, command.period)] = fixing
        if agenda.today.is_open:
            agenda.advance(command.isin)
    reason = objection or f"period {command.period} of {command.isin} is fixed at {command.rate}%"
    agenda.emit(CommandEnded(at=event.at, command=event.id, done=objection is None, reason=reason))
