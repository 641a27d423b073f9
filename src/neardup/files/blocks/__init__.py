"""Files of rows, many rows at a time: to look values up in them, and to write them again."""
