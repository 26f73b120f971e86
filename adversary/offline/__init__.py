"""Offline optima, by OR-Tools."""
