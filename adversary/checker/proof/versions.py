"""The format versions of a proof, and the keys whose meaning depends on them.

1  The formula is read as it is written.
2  The formula is read for the order that it gives, and may hold real functions.
3  The proof may have the keys `machines`, `heavy` and `monotone`. Its `formula_version`, 1 or 2, says how the formula
   is read.

A table may have the key `machines` from its version 2 on.
"""

from fractions import Fraction

from adversary.checker.fields import MAX_MACHINES, Data, count, field

LATEST = 3
LATEST_TABLE = 2


def formula_version(proof: Data) -> int:
    """The version, 1 or 2, in which the proof's formula is read."""
    version: int = field(proof, "version", int)
    return version if version < LATEST else count(proof, "formula_version", 2)


def has_key(proof: Data, key: str) -> bool:
    """Whether the proof uses a key of version 3. In an earlier version such a key means nothing."""
    return proof.get("kind") == "proof" and field(proof, "version", int) >= LATEST and proof.get(key) is not None


def head_start_for(machines: int | None) -> Fraction:
    """The head start of a table for at most this many machines, or for any number."""
    return Fraction(1, machines) if machines else Fraction(0)


def most_machines(proof: Data) -> int | None:
    """The most machines on which a proof or a table holds, or None if it holds on any number."""
    has_head_start = proof.get("kind") == "table" and field(proof, "version", int) >= LATEST_TABLE
    return count(proof, "machines", MAX_MACHINES) if has_head_start or has_key(proof, "machines") else None
