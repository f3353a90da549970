"""The stored runs and rounds, which nothing destroys or repeats but the user's order."""
