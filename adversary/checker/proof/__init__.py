"""Checks a proof of a rule's ratio, for every number of machines. docs/proofs.md gives the argument in full."""
