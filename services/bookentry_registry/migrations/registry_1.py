"""Create the registry's tables."""

import sqlalchemy as sa
from alembic import op

from bookentry_runtime.migrations import create_documents
from bookentry_runtime.tables import KEY

revision = "registry_1"
down_revision = None


def upgrade() -> None:
    create_documents("operators", "equities", "issuers", "shares", "accounts", "authorisations", "ended")
    create_documents("waiting", "claims", "changes", "changekeys", "transfers", "actions", "pastactions")
    create_documents("jobs", "exchanges", "fetches")
    op.create_table(
        "balances",
        sa.Column("operator", KEY, primary_key=True),
        sa.Column("account", KEY, primary_key=True),
        sa.Column("isin", KEY, primary_key=True),
        sa.Column("balance_type", KEY, primary_key=True),
        sa.Column("settlement_date", KEY, primary_key=True),
        sa.Column("quantity", sa.BigInteger, nullable=False),
    )
    op.create_table(
        "legs",
        sa.Column("operator", sa.String, primary_key=True),
        sa.Column("day", sa.Date, primary_key=True),
        sa.Column("movement", sa.BigInteger, primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("at", sa.DateTime, nullable=False),
        sa.Column("code", sa.String, nullable=False),
        sa.Column("account", KEY, nullable=False),
        sa.Column("isin", sa.String, nullable=False),
        sa.Column("balance_type", sa.String, nullable=False),
        sa.Column("settlement_date", sa.Date),
        sa.Column("indicator", sa.Integer, nullable=False),
        sa.Column("quantity", sa.BigInteger, nullable=False),
    )
    op.create_index("legs_by_account", "legs", ["account", "day"])
    op.create_table(
        "unfetched",
        sa.Column("operator", sa.String, primary_key=True),
        sa.Column("id", sa.BigInteger, primary_key=True),
        sa.Column("header", sa.String, nullable=False),
        sa.Column("reply", sa.LargeBinary, nullable=False),
    )
    op.create_index("unfetched_by_header", "unfetched", ["operator", "header", "id"])
    op.create_table(
        "pages",
        sa.Column("operator", sa.String, primary_key=True),
        sa.Column("name", sa.String, primary_key=True),
        sa.Column("page", sa.Integer, primary_key=True),
        sa.Column("pages", sa.Integer, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "outcomes",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("at", sa.DateTime, nullable=False),
        sa.Column("message_id", sa.String),
        sa.Column("operator", sa.String, nullable=False),
        sa.Column("service_code", sa.String, nullable=False),
        sa.Column("sequence_number", sa.String),
        sa.Column("code", sa.String, nullable=False),
        sa.Column("field", sa.String),
        sa.Column("facts", sa.String, nullable=False),
    )
