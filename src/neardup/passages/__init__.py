"""Runs of words that documents share. docs/how-it-works/internals.md describes the method.

It may import `pipeline` and all that it may.
"""
