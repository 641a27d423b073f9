"""`clean --mail`: taking messages out of a store that other programs use."""
