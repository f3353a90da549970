"""The posterior of the inputs, given measurements: its likelihood, its sampler and its draws."""
