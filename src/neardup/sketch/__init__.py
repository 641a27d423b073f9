"""Text to words, shingles, signatures and band keys: the C kernel and its twin.

It may import `model`.
"""
