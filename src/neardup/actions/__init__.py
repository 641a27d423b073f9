"""What acts on the findings: export, clean and undo."""
