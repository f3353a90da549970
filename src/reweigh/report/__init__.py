"""Figures, summaries and claims. They read a study's dataset, never its job files."""
