"""One module per rule, each with `run(layout, **spec)`: paths and a spec in, files out."""
