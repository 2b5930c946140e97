"""Create settlement's tables."""

import sqlalchemy as sa
from alembic import op

from bookentry_runtime.migrations import create_documents

revision = "settlement_1"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "balances",
        sa.Column("account", sa.String, primary_key=True),
        sa.Column("asset", sa.String, primary_key=True),
        sa.Column("bucket", sa.String, primary_key=True),
        sa.Column("quantity", sa.String, nullable=False),
    )
    op.create_table(
        "journal",
        sa.Column("number", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("batch", sa.BigInteger, nullable=False),
        sa.Column("at", sa.DateTime, nullable=False),
        sa.Column("reference", sa.String, nullable=False),
        sa.Column("moves", sa.String, nullable=False),
        sa.Column("hash", sa.String, nullable=False),
    )
    create_documents("transactions", "issued", "contracts", "parked", "numbers")
