"""A scan on a Dask cluster. docs/cluster.md describes the stages."""
