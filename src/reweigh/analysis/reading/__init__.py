"""From a user's files, or runs in memory, to the one table of runs."""
