"""One module for each output format. Each has `write(result, output)`."""
