"""Create the tables of fees and penalties."""

import sqlalchemy as sa
from alembic import op

from bookentry_runtime.migrations import create_documents

revision = "fees_1"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "items",
        sa.Column("participant", sa.String, primary_key=True),
        sa.Column("month", sa.String, primary_key=True),
        sa.Column("row", sa.BigInteger, primary_key=True),
        sa.Column("body", sa.String, nullable=False),
    )
    create_documents("running", "struck", "tariffs", "bills", "penalties", "debts", "fails", "interventions")
