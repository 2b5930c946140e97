"""Create the tables of corporate actions."""

from bookentry_runtime.migrations import create_documents

revision = "corporate_actions_1"
down_revision = None


def upgrade() -> None:
    create_documents("holdings", "contracts", "bonds", "fixings", "strips")
