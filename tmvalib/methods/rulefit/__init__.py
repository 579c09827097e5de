"""RuleFit: a linear combination of rules from decision trees and of the variables themselves."""

from tmvalib.methods.rulefit.method import RuleFit

__all__ = ["RuleFit"]
