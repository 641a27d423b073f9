"""The `dedupe` command: parse, call one job, show. Only this package prints or exits.

It may import every package but `api`.
"""
