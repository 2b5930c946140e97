"""Create reporting's tables."""

import sqlalchemy as sa
from alembic import op

from bookentry_runtime.migrations import create_documents
from bookentry_runtime.tables import KEY

revision = "reporting_1"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "instructions",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("owner", sa.String),
        sa.Column("origin", sa.String, nullable=False),
        sa.Column("message_id", sa.String),
        sa.Column("sender", sa.String),
        sa.Column("year", sa.Integer, nullable=False),
        sa.Column("number", sa.Integer),
        sa.Column("code", sa.String),
        sa.Column("reference", sa.String),
        sa.Column("terms", sa.String),
        sa.Column("original", sa.BigInteger),
        sa.Column("updated_at", sa.DateTime, nullable=False),
        sa.Column("status", sa.String, nullable=False),
        sa.Column("rule", sa.String),
        sa.Column("reason", sa.String, nullable=False),
        sa.Column("transaction", sa.String),
        sa.Column("history", sa.String, nullable=False),
        sa.Column("open", sa.Boolean, nullable=False),
    )
    op.create_index("instructions_by_owner", "instructions", ["owner", "id"])
    op.create_index("instructions_by_number", "instructions", ["owner", "number"])
    op.create_index(
        "open_instructions",
        "instructions",
        ["id"],
        sqlite_where=sa.text("open = 1"),
        postgresql_where=sa.text("open"),
    )
    for name, where, columns in (
        ("unsettled_instructions", "status <> 'settled' AND NOT open", ["status", "id"]),
        ("instructions_by_reference", "reference IS NOT NULL", ["reference", "id"]),
        ("instructions_by_transaction", '"transaction" IS NOT NULL', ["transaction"]),
    ):
        op.create_index(
            name, "instructions", columns, sqlite_where=sa.text(where), postgresql_where=sa.text(where)
        )
    op.create_table(
        "commands",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("at", sa.DateTime, nullable=False),
        sa.Column("origin", sa.String, nullable=False),
        sa.Column("by", sa.String),
        sa.Column("command", sa.String, nullable=False),
        sa.Column("body", sa.String),
        sa.Column("done", sa.Boolean, nullable=False),
        sa.Column("reason", sa.String, nullable=False),
    )
    op.create_table(
        "alerts",
        sa.Column("number", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("at", sa.DateTime, nullable=False),
        sa.Column("rule", sa.String, nullable=False),
        sa.Column("reason", sa.String, nullable=False),
    )
    create_documents(
        "undecided",
        "answers",
        "holdings",
        "activity",
        "days",
        "intervals",
        "fails",
        "totals",
        "queue",
        "contracts",
        "formats",
        "waiting",
        "closings",
        "holders",
        "statements",
        "invoices",
    )
    _equities()


def _equities() -> None:
    create_documents("equityoperators", "equities", "equitycash", "equityunpaid", "equitycycles")
    for table, columns in {
        "equityorders": ("sender", "operator", "status", "id", "trade?", "isin?"),
        "equitynetcash": ("sender", "operator"),
        "equityinstructions": ("operator", "status", "reference?", "isin"),
        "equityholdings": ("operator", "isin"),
    }.items():
        nullable = {column.rstrip("?"): column.endswith("?") for column in columns}
        op.create_table(
            table,
            sa.Column("key", KEY, primary_key=True),
            sa.Column("body", sa.String, nullable=False),
            *(sa.Column(name, sa.String, nullable=optional) for name, optional in nullable.items()),
            sqlite_with_rowid=False,
        )
        for name in nullable:
            if name != "status":
                op.create_index(f"{table}_by_{name}", table, [name, "key"])
    unsettled = sa.text("status <> 'SETTLED'")
    for table, parties in {
        "equityorders": ["operator", "sender"],
        "equityinstructions": ["operator"],
    }.items():
        op.create_index(
            f"unsettled_{table}",
            table,
            ["status", "key", *parties],
            sqlite_where=unsettled,
            postgresql_where=unsettled,
        )
