"""The built-in rules' stress tests, which come with the package. `make reports` makes them."""

from pathlib import Path
from typing import NamedTuple

from adversary.certificates.header import Certificate
from adversary.certificates.overview.findings import entrant
from adversary.certificates.stored import Stored
from adversary.certificates.verdicts import parse
from adversary.checker.kinds import FORMULATED
from algorithms.catalog import Contender, declaration
from search.game import Ties

FOLDER = Path(__file__).parent / "certificates"


def file_name(rule: str, dimensions: int) -> str:
    return f"{rule}-d{dimensions}.json.xz"


class Shipped(NamedTuple):
    """What is of use in one test. It has not been checked yet."""

    witnesses: list[Certificate]
    proofs: list[Certificate]
    probes: list[Certificate]

    def checked(self) -> list[Certificate]:
        return [Stored(data).require_valid().certificates[0] for data in (*self.witnesses, *self.proofs, *self.probes)]


def shipped(player: Contender, ladder: list[int], ties: Ties) -> Shipped:
    declared = declaration(player.code)
    path = FOLDER / file_name(declared.name if declared else "", player.dimensions)
    if not (
        declared
        and declared.name == player.name
        and player.capacity == declared.default_capacity(player.dimensions)
        and path.exists()
    ):
        return Shipped([], [], [])
    data = parse(path)[0]
    assert isinstance(data, dict)
    listed = data["certificates"]
    proofs = [proof for proof in listed if proof["kind"] in FORMULATED]
    return Shipped(
        [w for w in listed if w["kind"] == "witness" and w["machines"] in ladder and entrant(w).ties == ties],
        proofs if all(entrant(proof).ties in ("worst", ties) for proof in proofs) else [],
        data["probes"],
    )
