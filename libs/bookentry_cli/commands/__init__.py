"""The subcommands of `bookentry`."""
