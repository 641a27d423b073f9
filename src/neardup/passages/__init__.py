"""Runs of words that documents share. docs/internals.md describes the method.

It may import `pipeline` and all that it may.
"""
