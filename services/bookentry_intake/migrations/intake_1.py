"""Create intake's tables."""

from bookentry_runtime.migrations import create_documents

revision = "intake_1"
down_revision = None


def upgrade() -> None:
    create_documents("numbers", "messages", "alarms", "credentials", "references", "assigned")
