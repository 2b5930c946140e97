"""Create settlement's tables."""

from bookentry_runtime.migrations import create_documents, create_ledger

revision = "settlement_1"
down_revision = None


def upgrade() -> None:
    create_ledger()
    create_documents("transactions", "issued", "contracts", "parked", "numbers")
