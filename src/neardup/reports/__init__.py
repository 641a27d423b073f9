"""Results to text: one module for each output format, or for a command that has several small ones.

It may import `jobs` and all that it may.
"""
