"""Where sketches are kept: an index file, memory, or a Dask work folder. Only this package knows of SQLite.

It may import `sketch`, `runners` and `model`.
"""
