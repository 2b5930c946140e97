"""Create the lease, the outbox, the merge record and the documents that every service keeps."""

import sqlalchemy as sa
from alembic import op

from bookentry_runtime.migrations import create_documents

revision = "runtime_1"
down_revision = None


def upgrade() -> None:
    writer = op.create_table(
        "writer",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("instance", sa.String),
        sa.Column("token", sa.BigInteger, nullable=False),
        sa.Column("beat", sa.BigInteger, nullable=False),
    )
    op.bulk_insert(writer, [{"id": 1, "instance": None, "token": 0, "beat": 0}])
    op.create_table(
        "outbox",
        sa.Column("stream", sa.String, primary_key=True),
        sa.Column("last", sa.BigInteger, primary_key=True),
        sa.Column("first", sa.BigInteger, nullable=False),
        sa.Column("payload", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "merges",
        sa.Column("step", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("stream", sa.String, nullable=False),
        sa.Column("last", sa.BigInteger, nullable=False),
    )
    create_documents("positions", "state", "reference")
