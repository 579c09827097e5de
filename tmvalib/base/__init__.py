"""The lowest layer: it knows nothing of events, options or methods."""
