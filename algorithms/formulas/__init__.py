"""Runs a rule on stand-in numbers, to get its formula and to evaluate that in bulk."""
