"""What a run is given: its files, its filled templates and its command."""
