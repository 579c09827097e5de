"""Variable transformations. They know no method."""
