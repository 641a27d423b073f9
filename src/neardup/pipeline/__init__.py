"""The one way from documents to clusters. Start at `method`.

It may import `files`, `match` and all that they may.
"""
