"""A reader per kind of input, each of which yields chunks of the columns asked for."""
