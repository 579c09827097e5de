"""Statistics of weighted events, on plain arrays."""
