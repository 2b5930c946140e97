"""Takes looks from the mailbox, narrows each to what its viewer may see, and hands out the replies.

A look changes nothing, so a faulty one is refused or dropped and never stops the service.
"""

import logging
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from pydantic import ValidationError

from bookentry_contracts import streams
from bookentry_contracts.looks import LISTINGS, Answer, Filters, Look, Refused, Reply, Table, reply_key
from bookentry_reporting.looks import day, equities, holdings, instructions, papers, sftr, trail
from bookentry_reporting.looks.paging import RefusedError
from bookentry_reporting.looks.sources import Sources
from bookentry_runtime.database import is_outage
from bookentry_runtime.service import Fields

if TYPE_CHECKING:
    from redis.asyncio import Redis

log = logging.getLogger(__name__)

#: So many are answered between two batches of events, however many wait.
LOOKS_PER_BATCH = 8
_REPLY_SECONDS = 30
_MOST_BYTES = 4096

#: Each must show no more than the business of `filters.participant`, if there is one.
ANSWERERS: Mapping[str, Callable[[Sources, Filters], Table]] = {
    "instructions": instructions.instructions,
    "queue": day.queue,
    "participants": day.participants,
    "balances": holdings.balances,
    "contracts": holdings.contracts,
    "pledges": holdings.pledges,
    "coupons": holdings.coupons,
    "statements": papers.statements,
    "statement": papers.statement,
    "invoices": papers.invoices,
    "equities/orders": equities.orders,
    "equities/cycles": equities.cycles,
    "equities/net-cash": equities.net_cash,
    "equities/instructions": equities.instructions,
    "equities/holdings": equities.holdings,
    "equities/cash-accounts": equities.cash_accounts,
    "sftr/reports": sftr.reports,
    "sftr/files": sftr.files,
    "alerts": trail.alerts,
    "audit": trail.audit,
}


class Counter:
    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self._replies: list[tuple[str, bytes]] = []

    def receive(self, entries: Sequence[Fields]) -> None:
        for entry in entries:
            try:
                look = Look.model_validate_json(entry.get(streams.FIELD.encode(), b"")[:_MOST_BYTES])
            except ValidationError:
                log.warning("dropped a look that cannot be read")
            else:
                self._replies.append((reply_key(look.id), Reply(answer=self.answer(look)).to_json()))

    async def reply(self, redis: "Redis") -> None:
        replies, self._replies = self._replies, []
        if replies:
            async with redis.pipeline(transaction=True) as pipeline:
                for key, reply in replies:
                    pipeline.rpush(key, reply)
                    pipeline.expire(key, _REPLY_SECONDS)
                await pipeline.execute()

    def answer(self, look: Look) -> Answer | Refused:
        try:
            return self._answer(look)
        except RefusedError as error:
            return error.refused
        except Exception as error:
            if is_outage(error):
                raise
            log.exception("the look at %s failed", look.name)
            return Refused(why="failed", reason="reporting could not answer; see its log")

    def _answer(self, look: Look) -> Answer:
        sources, viewer, filters = self._sources, look.viewer, look.filters
        if viewer and not sources.belongs(filters.participant or viewer, viewer):
            raise RefusedError("forbidden", "a participant sees only its own business")
        if look.name == "today":
            return day.today(sources, viewer)
        if look.name == "instruction":
            return instructions.story(sources, look.instruction, viewer)
        if look.name == "sftr/report":
            return sftr.story(sources, look.report, viewer)
        about = filters.participant or viewer
        if look.name == "sftr/records":
            return sftr.records(sources, look, about and sources.directory.owner(about))
        if look.name not in ANSWERERS:
            raise RefusedError("unknown", "there is no such listing")
        listing = LISTINGS[look.name]
        if viewer and not listing.for_participants:
            raise RefusedError("forbidden", "this is not open to participants")
        if filters.status and filters.status not in listing.statuses:
            raise RefusedError("invalid", f"status must be one of: {', '.join(listing.statuses) or 'none'}")
        # A subsidiary has a statement of its own. All else of it is listed with its parent's.
        if about and look.name != "statement":
            about = sources.directory.owner(about)
        return ANSWERERS[look.name](sources, filters.model_copy(update={"participant": about}))
