"""The names of the months in the languages that spreadsheets use, from Babel's tables."""

import re
import unicodedata
from collections.abc import Collection
from functools import cache

from .._base.extras import require
from .errors import ReadError, quoted

_LANGUAGES = (
    "bg ca cs da de de_AT el en es et fi fr hr hu id is it lt lv ms nb nl pl pt ro ru sk sl sr "
    "sr_Latn sv tr uk"
)
# Excel's own abbreviation.
_EXTRA = {"mrz": {"de": 3}}
_SHORTEST = 3


def is_month(word: str) -> bool:
    return _folded(word) in _table("en") or bool(_meanings(word))


def month_numbers(words: Collection[str]) -> dict[str, int]:
    """Read the words of one column. "Listopad" is November in Polish, and October in Croatian."""
    if all(word in _table("en") for word in words):
        return {word: _table("en")[word] for word in words}
    meanings = {word: _meanings(word) for word in words}
    common = set(_LANGUAGES.split()).intersection(*meanings.values())
    numbers = {}
    for word, by_language in meanings.items():
        found = {by_language[language] for language in common or by_language}
        if len(found) > 1 and (common or "en" not in by_language):
            raise ReadError(
                f"{quoted(word)} is another month in each language; save it as a number"
            )
        numbers[word] = found.pop() if len(found) == 1 else by_language["en"]
    return numbers


def _meanings(word: str) -> dict[str, int]:
    word, tables = _folded(word), {language: _table(language) for language in _LANGUAGES.split()}
    found = {language: table[word] for language, table in tables.items() if word in table}
    return found | _EXTRA.get(word, {})


@cache
def _table(language: str) -> dict[str, int]:
    """Each abbreviation, and each start of a name that no other month shares."""
    names_of = require("babel.dates", "cli").get_month_names
    wide, short = (
        [
            (_folded(re.split("[ ’]", name)[-1]), month)
            for context in ("format", "stand-alone")
            for month, name in names_of(width, context, language).items()
        ]
        for width in ("wide", "abbreviated")
    )
    starts = {
        (name[:end], month) for name, month in wide for end in range(_SHORTEST, len(name) + 1)
    }
    table = dict(starts)
    shared = {start for start, month in starts if table[start] != month}
    return {start: month for start, month in table.items() if start not in shared} | dict(short)


def _folded(word: str) -> str:
    """In lower case, without accents or a full stop."""
    return "".join(
        filter(str.isalpha, unicodedata.normalize("NFD", word.casefold().replace("ı", "i")))
    )
