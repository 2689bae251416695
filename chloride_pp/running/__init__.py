"""Running many independent cases: on local processes or on Dask, and resuming after a kill."""
