"""Paths to files, and files to documents."""
