"""Tables, progress and remarks. Users' text is printed as text, never as markup."""

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from bookentry_contracts.values import Message

_COLOURS = {
    "settled": "green",
    "accepted": "green",
    "sent": "green",
    "held": "yellow",
    "pending": "yellow",
    "unmatched": "yellow",
    "failing": "yellow",
} | dict.fromkeys(("rejected", "lapsed", "cancelled", "failed"), "red")
#: Piped output is for other programs, so nothing in it is wrapped.
_PIPE_WIDTH = 400


def say(text: str) -> None:
    print(text, flush=True)


def say_json(messages: Iterable[Message]) -> None:
    for message in messages:
        say(message.to_json().decode())


def remark(text: str) -> None:
    Console(stderr=True).print(Text(text), soft_wrap=True)


def show_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], *, numeric: Container[str] = ()
) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in header:
        table.add_column(
            name, justify="right" if name in numeric else "left", overflow="fold", no_wrap=name != "reason"
        )
    for row in rows:
        table.add_row(*map(_cell, row))
    console = Console()
    (console if console.is_terminal else Console(width=_PIPE_WIDTH)).print(table)


def _cell(value: object) -> Text:
    text = f"{value:,}" if isinstance(value, Decimal) else "" if value is None else str(value)
    return Text(text, style=_COLOURS.get(text.lower(), ""))


@contextmanager
def progress(description: str, total: int) -> Iterator[Callable[[int], None]]:
    columns = (TextColumn(description, markup=False), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(description, total=total)
        yield lambda count: bar.advance(task, count)
