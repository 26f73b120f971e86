"""Exact numbers from text: integers, fractions, decimals, exponents and Kubernetes quantities."""

import numbers
import re
from fractions import Fraction
from typing import Literal

from search.errors import InputError

Number = int | float | str | Fraction
DecimalMark = Literal["point", "comma"]

MAX_DIGITS = 100  # of one number, and the largest exponent

_SUFFIXES = {
    **{name: Fraction(1000) ** power for power, name in enumerate(["n", "u", "m", "", *"kMGTPE"], -3)},
    **{f"{name}i": Fraction(1024) ** power for power, name in enumerate("KMGTPE", 1)},
}
_NUMBER = re.compile(
    r"(?P<digits>[+-]?(?:\d+\.?\d*|\.\d+))(?:[eE](?P<exponent>[+-]?\d+)| ?(?P<suffix>[KMGTPE]i|[numkMGTPE]))?"
    r"|(?P<top>[+-]?\d+) ?/ ?(?P<bottom>\d+)",
    re.ASCII,
)
_WHOLE_QUANTITY = re.compile(r"([0-9]{1,30})(m|[KMGT]i|)")
_UNIT = re.compile(r" ?(?:[KMGTPE]i|[numkMGTPE]|[eE][+-]?\d+)$", re.ASCII)
_LIST_ITEM = re.compile(r"(?:0(?=\D)|[1-9]\d*)(?:\.\d+)?(?:[KMGTPE]i|[numkMGTPE])?", re.ASCII)
_SPACED = re.compile("[1-9]\\d{0,2}(?:[ '\u00a0\u202f\u2019]\\d{3})+(?!\\d)")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    "point": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    "comma": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}


class BadNumber(ValueError):
    """The message completes a sentence that begins with the text, as in "is not a number"."""


class _NotANumber(BadNumber):
    """The text is not even written like a number."""


def has_unit(text: str) -> bool:
    """Whether a number ends in a suffix, as 500m and 2Gi do."""
    return text.rstrip()[-1:].isalpha()


def could_be_list(text: str) -> bool:
    """Whether its commas may stand between numbers. Nobody lists a bare 0 first, or a number such as 024.

    >>> [could_be_list(text) for text in ("4,16Gi", "1,500m", "0,5", "1,024Mi", "7")]
    [True, True, False, False, False]
    """
    first, *others = (part.strip() for part in text.split(","))
    return bool(others and _LIST_ITEM.fullmatch(first)) and all(p == "0" or _LIST_ITEM.fullmatch(p) for p in others)


def decimal_mark(text: str) -> DecimalMark | None:
    """The decimal mark that this text alone gives away. `1,234`, `1,234Mi` and `12` give none."""
    text = _UNIT.sub("", text) if has_unit(text) else text
    if _EITHER.fullmatch(text):
        return None
    if _GROUPED["point"].fullmatch(text):
        return "point"
    if _GROUPED["comma"].fullmatch(text) or "," in text:
        return "comma"
    return "point" if "." in text else None


def _plain(text: str, mark: DecimalMark | None) -> str:
    """The text with a decimal point and no grouping."""
    unit = found[0] if (found := _UNIT.search(text)) else ""
    text = text.removesuffix(unit)
    if spaced := _SPACED.match(text):
        text = re.sub(r"\D", "", spaced[0]) + text[spaced.end() :]
    if mark is None and _EITHER.fullmatch(text):
        raise BadNumber("could be a decimal or a whole number; give --decimal point or --decimal comma")
    mark = mark or decimal_mark(text) or "point"
    own, other = (".", ",") if mark == "point" else (",", ".")
    if _GROUPED[mark].fullmatch(text):
        text = text.replace(other, "")
    if other in text and re.fullmatch(r"[+-]?[\d.,]*\d[\d.,]*", text):
        raise BadNumber(f"has a misplaced {other!r}, since the decimal mark is the {mark}")
    return text.replace(own, ".") + unit


def parse_number(text: str, mark: DecimalMark | None = "point") -> Fraction:
    """Read a number exactly. With no `mark` the text must show its own, which `1,234` does not.

    >>> [str(parse_number(text, None)) for text in ("2/6", "0,25", "1e-2", "500m", "2Ki")]
    ['1/3', '1/4', '1/100', '1/2', '2048']
    """
    if plain := _WHOLE_QUANTITY.fullmatch(text):  # most cells of a cluster's file, and far quicker
        return int(plain[1]) * _SUFFIXES[plain[2]]
    text = text.strip().replace("\u2212", "-")
    if not text:
        raise _NotANumber("is empty")
    if len(text) > MAX_DIGITS:
        raise BadNumber(f"is longer than the limit of {MAX_DIGITS} digits")
    match = _NUMBER.fullmatch(_plain(text, mark))
    if not match and could_be_list(text):
        raise BadNumber("is a list, not one number")
    if not match:
        raise _NotANumber("is not a number")
    if match["top"]:
        if int(match["bottom"]) == 0:
            raise BadNumber("divides by zero")
        return Fraction(int(match["top"]), int(match["bottom"]))
    exponent = int(match["exponent"] or 0)
    if abs(exponent) > MAX_DIGITS:
        raise BadNumber(f"has an exponent past the limit of {MAX_DIGITS}")
    whole, _, decimals = match["digits"].partition(".")
    value = int(whole + decimals) * Fraction(10) ** (exponent - len(decimals))
    return value * _SUFFIXES[match["suffix"]] if match["suffix"] else value


def is_number(text: str) -> bool:
    """Whether the text is written like a number, even one that cannot be used, such as 1/0."""
    try:
        parse_number(text, None)
    except BadNumber as error:
        return not isinstance(error, _NotANumber)
    return True


def whole_number(text: str, most: int, what: str) -> int:
    """Read a count from a file. `what` begins the message if it is none."""
    if not re.fullmatch(r"[0-9]{1,9}", text) or int(text) > most:
        raise InputError(f"{what} must be a whole number up to {most:,}, not {text[:40]!r}.")
    return int(text)


def exact(value: Number, what: str) -> Fraction:
    """Read an argument as a fraction. A float counts as the decimal that it prints as."""
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, list | tuple) or could_be_list(str(value)):
        hint = "; the size of a node goes in --node" if what in ("capacity", "optimum") else ""
        raise InputError(f"The {what} is one number, written as in 2.5, and {str(value)[:40]!r} reads as a list{hint}.")
    try:
        return parse_number(str(value), None if "," in str(value) else "point")
    except BadNumber as error:
        raise InputError(f"The {what} {str(value)[:40]!r} {str(error).partition(';')[0]}.") from None


def optional(value: Number | None, what: str) -> Fraction | None:
    """Read an argument as a fraction, unless it is None."""
    return None if value is None else exact(value, what)


def parse_bytes(value: int | str | None) -> int | None:
    """Read a memory budget. `2G`, `2GB` and `2GiB` all mean 2 x 2^30 bytes, and text with no unit is in megabytes."""
    if value is None or isinstance(value, int):
        return value
    match = re.fullmatch(r"(\d{1,15}(?:\.\d{1,9})?) ?(?:([KMGT])I?B?)?", value.strip().upper())
    if not match:
        raise InputError(f"The memory budget {value[:40]!r} is not a size such as 500M or 2G.")
    return int(Fraction(match[1]) * _SUFFIXES[f"{match[2] or 'M'}i"])
