"""One module a source: its statements, and how a study's results test them."""
