"""The workflow's jobs: simulate, choose, collect and answer."""
