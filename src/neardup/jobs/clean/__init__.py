"""`dedupe clean` and `dedupe undo`: to the quarantine and back."""
