"""The reports of `dedupe check`, one module a format."""
