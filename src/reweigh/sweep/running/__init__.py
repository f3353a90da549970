"""What every job needs: its entry point, its calls, its random streams and its files."""
