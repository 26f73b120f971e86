"""Offline optima."""
