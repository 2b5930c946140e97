"""The one consume-commit-publish loop that every service runs, with its store and settings."""
