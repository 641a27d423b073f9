"""Source code to tokens: by tables for the common languages, and by Pygments for the others."""
