"""Read numbers and curves from what a run has left."""
