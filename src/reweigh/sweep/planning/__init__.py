"""From studies to jobs, each with its files, its spec and its forecast cost."""
