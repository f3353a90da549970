"""Weighted points of the inputs, and the outcomes that a fit gives at them."""
