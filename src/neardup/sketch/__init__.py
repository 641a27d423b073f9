"""Text to words, shingles, signatures and band keys."""
