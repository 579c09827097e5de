"""TMVA's option strings, and the typed tables that give them meaning."""

from tmvalib.options.table import Option, Options, OptionTable, OptionText

__all__ = ["Option", "OptionTable", "OptionText", "Options"]
