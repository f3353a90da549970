"""Check a simulation's entry in a config, before any run."""
