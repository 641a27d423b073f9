"""The outputs of `export`."""
