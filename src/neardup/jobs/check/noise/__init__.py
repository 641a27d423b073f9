"""Telling a pasted block from text that came out alike. docs/ci.md states the rules."""
