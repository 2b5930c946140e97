"""SFTR reports as ISO 20022, a repository's feedback, and members' files."""
