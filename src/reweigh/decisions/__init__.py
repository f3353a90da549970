"""The best settings: what is wanted of them, the search, and what can be said of the result."""
