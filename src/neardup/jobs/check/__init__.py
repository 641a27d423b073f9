"""`dedupe check`: the copies in a repository that nobody has accepted."""
