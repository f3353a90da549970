"""One result as text, JSON, CSV and a page."""
