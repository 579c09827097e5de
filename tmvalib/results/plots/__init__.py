"""Drawing only, from stored numbers. Nothing here reads the events."""
