"""The summaries, verdicts and figures of studies. They read a dataset, never its job files."""
