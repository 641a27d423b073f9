"""Telling a pasted block from text that came out alike. docs/guides/ci.md states the rules."""
