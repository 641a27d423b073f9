"""Find near-duplicate files, exactly and fast."""

__version__ = "0.1.0"
