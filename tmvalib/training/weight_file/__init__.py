"""TMVA's XML weight files."""
