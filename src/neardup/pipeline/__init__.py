"""The way from files to clusters. It joins `files`, `store` and `match`, and is imported by the jobs."""
