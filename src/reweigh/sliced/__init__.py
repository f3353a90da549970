"""Sliced Wasserstein distances: draw directions, solve transport on each, and weigh the costs."""
