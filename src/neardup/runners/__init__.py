"""What runs a stage over its tasks: threads, processes or Dask.

It may import `model`.
"""
