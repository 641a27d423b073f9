"""The values that every other package shares: settings, errors, columns, batches and pairs.

It imports no other package.
"""
