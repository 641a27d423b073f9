"""The `dedupe` command. Only this package prints or exits."""
