"""From a classifier's responses to the significance that an analysis can expect: the best cut and signal regions."""
