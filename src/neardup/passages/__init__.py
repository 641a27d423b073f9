"""Runs of words that documents share. docs/internals.md describes the method."""
