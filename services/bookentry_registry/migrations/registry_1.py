"""Create the registry's tables."""

from bookentry_runtime.migrations import create_documents

revision = "registry_1"
down_revision = None


def upgrade() -> None:
    create_documents("shares")
