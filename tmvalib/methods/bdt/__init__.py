from tmvalib.methods.bdt.method import BDT

__all__ = ["BDT"]
