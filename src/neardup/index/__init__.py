"""The on-disk index: one SQLite file."""
