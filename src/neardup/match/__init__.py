"""From signatures to verified matches and clusters."""
