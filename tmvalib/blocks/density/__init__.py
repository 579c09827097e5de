"""One-dimensional probability densities. They know no method."""
