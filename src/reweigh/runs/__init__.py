"""The one table of runs: inputs, settings, outputs, curves, failures and rounds."""
