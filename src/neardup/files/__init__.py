"""The walk, and files to batches of sketched documents.

It may import `readers`, `sketch`, `runners` and `model`.
"""
