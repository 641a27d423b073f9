"""Bytes to documents. `registry` lists the formats.

It may import `sketch`, `runners` and `model`.
"""
