"""What is wrong with a sample: its law, ties, levels and designs."""
