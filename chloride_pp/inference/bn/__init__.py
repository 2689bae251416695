"""The discrete back-end: the hierarchical network, and the papers' histogram network."""
