"""Turns the text cells of a sheet into exact numbers and jobs."""

import dataclasses
from collections.abc import Callable, Sequence
from fractions import Fraction

from adversary.files import ambiguities
from adversary.files.accounts import Ledger, Shown
from adversary.files.formats.sheet import Column, Ratios, Sheet
from adversary.files.jobs import Jobs, amounts_of, assemble, rescaled
from adversary.files.numbers import MAX_DIGITS, BadNumber, DecimalMark, Number, has_unit, parse_number
from adversary.files.resources import BASE, unit_of, without_unit
from adversary.files.times import span
from search.errors import InputError

_POWERS = [10**power for power in range(MAX_DIGITS + 1)]


def _ratio(text: str, mark: DecimalMark | None, allow_negative: bool, ledger: Ledger, where: str) -> tuple[int, int]:
    """Read one cell as a numerator and a denominator."""
    try:
        value = parse_number(text, mark)
        if value < 0 and not allow_negative:
            raise BadNumber("is negative, which only `opt --allow-negative` accepts")
    except BadNumber as error:
        shown = repr(text.strip()[:40]) if text.strip() else "the cell"
        raise InputError(f"{where}: {shown} {error}.") from None
    if value < 0:
        ledger.note(f"{where}: the negative size {value} was kept.")
    return value.as_integer_ratio()


def _parsed(sheet: Sheet, column: Column, mark: DecimalMark | None, allow_negative: bool) -> Ratios:
    """Read a column. Plain decimals take a quicker way, and any other text is read once."""
    tops, bottoms, ledger = [], [], sheet.ledger
    known: dict[str, tuple[int, int]] = {}
    for row, text in zip(sheet.rows, column.texts, strict=True):
        whole, _, decimals = text.partition(".")
        digits = whole + decimals
        if digits.isdigit() and digits.isascii() and len(text) <= MAX_DIGITS and (mark == "point" or whole == text):
            top, bottom = int(digits), _POWERS[len(decimals)]
        elif text in known:
            top, bottom = known[text]
        else:
            top, bottom = known[text] = _ratio(text, mark, allow_negative, ledger, ledger.where(row, column.name))
        tops.append(top)
        bottoms.append(bottom)
    return tops, bottoms


def _settle_unit(sheet: Sheet, column: Column, tops: list[int], bottoms: list[int]) -> None:
    """If any cell has a suffix, bring the bare ones to cores or bytes too. The name then loses its unit."""
    if any(map(has_unit, set(column.texts))):
        if column.unit is None:
            ambiguities.note_bare_cells(sheet, column, tops)
        elif column.unit != BASE:
            for j, text in enumerate(column.texts):
                if not has_unit(text):
                    tops[j] *= column.unit.numerator
                    bottoms[j] *= column.unit.denominator
        column.unit = BASE
    if unit_of(column.name) not in (None, column.unit):
        column.name = without_unit(column.name)


def numbers_in(sheet: Sheet, mark: DecimalMark | None, allow_negative: bool) -> list[Ratios]:
    """Parse each column into numerators and denominators, all in its `unit`. This uses up the cells."""
    if not mark:
        mark = ambiguities.shown_mark(sheet)
        ambiguities.note_grouping_points(sheet, mark)
    ambiguities.note_decimal_suffixes(sheet)
    numbers = [_parsed(sheet, column, mark, allow_negative) for column in sheet.columns]
    for column, ratios in zip(sheet.columns, numbers, strict=True):
        _settle_unit(sheet, column, *ratios)
        ambiguities.note_tiny_memory(sheet, column, *ratios)
        column.texts.clear()
    ambiguities.note_total(sheet, numbers)
    return numbers


def _assumed(columns: list[Column], scale: Sequence[Fraction]) -> dict[tuple[int, int], Fraction]:
    """What is assumed of the jobs, in units of the scale. The columns have it in cores or bytes."""
    assumed = {(j, k): amount for k, column in enumerate(columns) for j, amount in column.assumed.items()}
    return rescaled(assumed, [(column.unit or BASE) * (scale[k] if scale else 1) for k, column in enumerate(columns)])


def jobs_in(
    sheet: Sheet,
    scale: Sequence[Number] | Callable[[Sheet], Sequence[Number]] | None = None,
    mark: DecimalMark | None = None,
    allow_negative: bool = False,
) -> Jobs:
    """Turn a sheet into jobs, in units of `scale`.

    A scale that depends on the columns' units is given as a function, which is called once they are settled.
    """
    ledger, columns = sheet.ledger, sheet.columns
    if not sheet.rows:
        raise ledger.nothing_counted()
    numbers = numbers_in(sheet, mark, allow_negative)
    if callable(scale):
        scale = scale(sheet)
    amounts = amounts_of(scale or sheet.scale)
    jobs = Jobs(*assemble(numbers, amounts), tuple(sheet.names), machines=sheet.machines, scale=amounts)
    ambiguities.note_times(sheet)
    if amounts:
        ambiguities.note_scale(sheet, jobs, scale or ())
    elif not sheet.node:
        ambiguities.note_swamping(sheet, jobs)
    timed_rows = zip(sheet.rows, sheet.times, strict=False)
    return dataclasses.replace(
        jobs,
        notes=ledger.notes() + ledger.notes(Shown.WITHOUT_NODE_LIST),
        notes_without_nodes=ledger.notes(Shown.WITHOUT_NODE_LIST),
        notes_with_nodes=ledger.notes(Shown.ON_NODES),
        assumed=_assumed(columns, amounts),
        names=sheet.labels,
        times=[span(start, end, mark or sheet.mark, ledger.where(row)) for row, (start, end) in timed_rows],
        daemons=sheet.daemons,
        node=tuple(sheet.node),
        units=tuple(column.unit for column in columns),
        decimal=mark,
        homes=sheet.homes,
        other_requests=sheet.other_requests,
        not_modelled=+ledger.not_modelled,
        file_account=ledger.account(len(set(sheet.rows))),
    )
