"""Kernels for linear programs."""
