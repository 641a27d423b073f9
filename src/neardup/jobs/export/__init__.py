"""`dedupe export`, and a writer for each format."""
