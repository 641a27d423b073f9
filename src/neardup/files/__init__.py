"""From PATH arguments to batches of sketched documents. It imports `readers`, `sketch` and below."""
