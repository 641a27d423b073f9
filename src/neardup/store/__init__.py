"""The index file, and the spool of sets. It imports `sketch` and `model`."""
