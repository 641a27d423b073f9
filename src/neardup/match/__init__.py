"""Signatures to candidates, verified matches and clusters.

It may import `store`, `sketch`, `runners` and `model`.
"""
