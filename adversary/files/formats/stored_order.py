"""The pods of a stored order, as `attack --jobs --node` writes it, with its node and their number."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from adversary.files.accounts import Ledger
from adversary.files.formats.columns import Wanted, find_columns
from adversary.files.formats.sheet import Column, Sheet
from adversary.files.names import first_few
from adversary.files.numbers import exact, whole_number
from adversary.files.resources import BASE, PODS, unit_of
from search.errors import InputError


def _listed(data: Mapping[str, Any], key: str, length: int | None, source: str) -> list[Any]:
    value = data.get(key)
    if not isinstance(value, list) or length not in (None, len(value)):
        raise InputError(f"{source} is not a well-formed order: '{key}' is missing, or has the wrong length.")
    return value


def _count(data: Mapping[str, Any], key: str, source: str) -> int:
    return whole_number(str(data.get(key) or 0), 10**9 - 1, f"{source} is not a well-formed order: '{key}'")


def _picks(resources: list[str], wanted: Wanted, source: str) -> list[int]:
    names = [name for name in wanted.among(resources) or resources if name != PODS or PODS in resources]
    # Positions were those of the first file's columns, so they may have moved.
    is_same = len(names) == len(resources) and all(name.isdecimal() for name in names)
    return list(range(len(resources))) if is_same else find_columns(names, resources, source)


def _add_pods(sheet: Sheet, data: Mapping[str, Any], picks: list[int]) -> None:
    source, width = sheet.ledger.source, len(data["resources"])
    jobs = _listed(data, "jobs", None, source)
    assumed = _listed(data, "assumed", len(jobs), source) if "assumed" in data else [["0"] * width] * len(jobs)
    for job, name in enumerate(_listed(data, "names", len(jobs), source)):
        row = {"jobs": jobs[job], "assumed": assumed[job]}
        request, extra = (_listed(row, key, width, source) for key in row)
        for column, pick in zip(sheet.columns, picks, strict=True):
            if extra[pick] != "0":
                amount = max(exact(str(extra[pick]), "assumed request"), Fraction(0))
                column.assumed[job] = amount * (column.unit or BASE)
        sheet.add(job + 1, [str(request[pick]) for pick in picks], str(name))


def read_order(data: Mapping[str, Any], ledger: Ledger, wanted: Wanted) -> Sheet:
    """Read the pods of a stored order as jobs, with the node that it names."""
    source = ledger.source
    resources = list(map(str, _listed(data, "resources", None, source)))
    node, picks = _listed(data, "node", len(resources), source), _picks(resources, wanted, source)
    columns = [Column(resources[pick], unit_of(resources[pick]) or BASE) for pick in picks]
    sheet = Sheet(ledger, columns, machines=_count(data, "machines", source) or None)
    sheet.node = [f"{resources[pick]}={node[pick]}" for pick in picks]
    if places := _count(data, "places", source):
        sheet.node.append(f"{PODS}={places}")
    _add_pods(sheet, data, picks)
    ledger.note(f"A stored order keeps its pods' {first_few(resources)} alone: no other requests, and no constraints.")
    sheet.daemons = {job: job for job in range(min(_count(data, "daemons", source), len(sheet.rows)))}
    return sheet
