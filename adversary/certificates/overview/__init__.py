"""Sums up checked certificates: as brackets for each rule, as tables, and in words."""
