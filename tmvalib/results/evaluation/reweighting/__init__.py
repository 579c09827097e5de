"""How well a reweighting's factors make the Original look like the Target."""
