"""The many ways to write one name, code or number."""

import numbers
import re
import unicodedata
from decimal import Decimal
from functools import lru_cache

_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff\x1a]")
_WRAPPED_CODE = re.compile(r"""="(.*)"|'(\d+)|(\d+)[.,]0""")  # by a spreadsheet, or by a trip through floats
_PLAIN_SIGNS = str.maketrans("−－．，", "--.,")
_NUMBER = {
    decimal: re.compile(
        rf"""[-+]?
        ( \d+
        | [1-9]\d{{0,2}} (?P<gap>[{thousands}\ '’]) (\d{{2,3}} (?P=gap))* \d{{3}}  # India groups digits in twos
        | (?=[{decimal}]\d) )
        ([{decimal}]\d*)? ([eE][-+]?\d+)?""",
        re.VERBOSE,
    )
    for decimal, thousands in (".,", ",.")
}


def tidy(cell: object) -> str:
    """The cell as text, with single spaces, and one way to store each accented letter."""
    text = "" if cell is None else str(cell)
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def label(cell: object) -> str:
    text = tidy(cell)
    wrapped = _WRAPPED_CODE.fullmatch(text)
    return "".join(wrapped.groups("")) if wrapped else text


def key(cell: object) -> str:
    """What all the spellings of a name or code have in common.

    >>> key(" MAYAGÜEZ") == key("Mayagüez"), key("01001") == key(1001.0)
    (True, True)
    """
    text = unicodedata.normalize("NFKC", label(cell)).casefold().replace("’", "'")
    return (text.lstrip("0") or "0") if text.isdecimal() else text


@lru_cache(maxsize=2**12, typed=True)
def readings(cell: object) -> dict[str, float]:
    """The number that a cell holds, under each decimal mark with which it makes sense.

    >>> readings("1.234"), readings("1.234,5"), readings("many")
    ({'.': 1.234, ',': 1234.0}, {',': 1234.5}, {})
    """
    if isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool):
        return dict.fromkeys(_NUMBER, float(str(cell)))  # through text, so that a vast integer becomes infinity
    text = label(cell) if str(cell).startswith(("=", "'")) else tidy(cell).translate(_PLAIN_SIGNS)
    return {
        decimal: float(text.replace(match["gap"] or " ", "").replace(",", "."))
        for decimal, pattern in _NUMBER.items()
        if (match := pattern.fullmatch(text))
    }
