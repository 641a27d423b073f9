"""The values that every other package shares: settings, errors and columns. It imports no other."""
