"""Runs of words that documents share. docs/how-it-works/method.md describes the method.

It may import `pipeline` and all that it may.
"""
