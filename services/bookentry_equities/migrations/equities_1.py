"""Create the tables of the equities market."""

from bookentry_runtime.migrations import create_documents, create_ledger

revision = "equities_1"
down_revision = None


def upgrade() -> None:
    create_ledger()
    create_documents(
        "operators",
        "equities",
        "systems",
        "markets",
        "authorisations",
        "mainshares",
        "banks",
        "reports",
        "cashaccounts",
        "parts",
        "files",
        "trades",
        "orders",
        "batches",
        "live",
        "ended",
        "references",
    )
