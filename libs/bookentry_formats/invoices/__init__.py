"""An invoice as a page to read or print, and as a table with every line."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from bookentry_contracts.invoices import Invoice, InvoiceLine
from bookentry_formats.tables import write_csv

#: The page lists this many lines. The table always has all.
MOST_LINES_ON_THE_PAGE = 2000
COLUMNS = ("day", "kind", "sender", "number", "code", "detail", "amount")
_LABELS = {
    "instructions": "Instructions, sent or generated",
    "instruction": "Instruction",
    "generated": "Generated",
    "payment_order": "TARGET2 payment order",
    "target2": "TARGET2 charge passed on",
    "report": "Report on request",
}


def render_invoice(invoice: Invoice, lines: list[InvoiceLine]) -> str:
    environment = Environment(
        loader=PackageLoader(__name__, "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters["euro"] = lambda amount: f"{amount:,.2f}"
    count = sum(total.count for total in invoice.totals)
    page = environment.get_template("invoice.html")
    return page.render(invoice=invoice, lines=lines[:MOST_LINES_ON_THE_PAGE], count=count, labels=_LABELS)


def write_invoice(folder: Path, invoice: Invoice, lines: Iterable[InvoiceLine]) -> tuple[Path, Path]:
    folder.mkdir(parents=True, exist_ok=True)
    page, table = (folder / f"{invoice.participant}-{invoice.month}.{suffix}" for suffix in ("html", "csv"))
    shown: list[InvoiceLine] = []

    def rows() -> Iterator[list[object]]:
        for line in lines:
            if len(shown) < MOST_LINES_ON_THE_PAGE:
                shown.append(line)
            yield [getattr(line, column) for column in COLUMNS]

    write_csv(table, list(COLUMNS), rows())
    page.write_text(render_invoice(invoice, shown), encoding="utf-8")
    return page, table
