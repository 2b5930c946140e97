"""Create matching's tables."""

from bookentry_runtime.migrations import create_documents

revision = "matching_1"
down_revision = None


def upgrade() -> None:
    create_documents("unmatched", "pairs")
