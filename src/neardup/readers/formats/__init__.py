"""One module for each format. Each has `read(stream, reading)`, which yields documents."""
