"""What a document holds besides the words that are compared: pictures, formulas, comments and the like."""
