"""From a source and options to a model with its readings, with all that is chosen on the way."""
