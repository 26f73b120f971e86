"""Numba kernels. They allocate nothing, keep their stacks in arrays, and run in slices."""
