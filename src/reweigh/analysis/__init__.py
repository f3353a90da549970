"""The door to an analysis: runs and laws in any form, and the `Analysis` that they make."""
