"""Kernels for the pair game on triangular cells.

A cell is numbered (x * limit + y) * 2 + kind. The *sum* of a load's cell and a job's adds x, y and the kinds, and fixes
which cells can be reached. A set of pairs is a bitset of partners for each cell.
"""
