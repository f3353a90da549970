"""Estimates with error bars from finished runs: `estimate`, its fitted rule, and quantiles."""
