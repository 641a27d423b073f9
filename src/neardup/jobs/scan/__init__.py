"""`dedupe scan`: the clusters in their order, and what is new among them."""
