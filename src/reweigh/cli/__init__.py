"""The `reweigh` command: one module a subcommand."""
