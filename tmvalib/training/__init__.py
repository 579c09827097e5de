"""Everything around a method: its booking, combinations, the model and its weight file."""
