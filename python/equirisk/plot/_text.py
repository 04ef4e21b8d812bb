"""Turns any name into text that fits, can be drawn, and is never read as mathematics."""

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from matplotlib import font_manager, rcParams
from matplotlib.textpath import text_to_path

from .._base.show import as_text

FONT_SIZE = 9
_POINTS_PER_INCH = 72
# More than any figure has room for. It spares measuring a name of a megabyte.
_MOST_CHARACTERS = 120


class Names(NamedTuple):
    """Names to draw, the inches that the widest takes, and the Text properties that they need."""

    texts: list[str]
    inches: float
    style: dict[str, Any]


def fit(labels: Iterable[object], inches: float) -> Names:
    """Shorten names to a width. Those that would then read alike are numbered."""
    texts = [_shorten(" ".join(as_text(label).split()), _MOST_CHARACTERS) for label in labels]
    families, lacking = _fonts_for(frozenset("".join(texts)), tuple(rcParams["font.family"]))
    # A code point tells names apart, where matplotlib would draw equal boxes and warn of each.
    texts = ["".join(f"<{ord(c):X}>" if c in lacking else c for c in text) for text in texts]
    font = font_manager.FontProperties(family=list(families), size=FONT_SIZE)

    def width(text: str) -> float:
        points = text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        return float(points) / _POINTS_PER_INCH

    def within(text: str, suffix: str = "") -> str:
        keep = len(text)
        while keep > 1 and (taken := width(_shorten(text, keep) + suffix)) > inches:
            keep = max(1, min(keep - 1, int(keep * inches / taken) + 1))
        return _shorten(text, keep) + suffix

    fitted = [within(text) for text in texts]
    times = Counter(fitted)
    fitted = [
        short if times[short] == 1 else within(text, f" ({number})")
        for number, (short, text) in enumerate(zip(fitted, texts, strict=True), start=1)
    ]
    style = {"family": list(families), "size": FONT_SIZE, "parse_math": False, "usetex": False}
    return Names(fitted, max(map(width, fitted), default=0.0), style)


def _shorten(text: str, length: int) -> str:
    """Cut from the middle: funds of one family share a start and differ at the end."""
    if len(text) <= length:
        return text
    tail = (length - 1) // 2
    return f"{text[: length - 1 - tail]}…{text[len(text) - tail :]}"


@lru_cache(maxsize=64)
def _fonts_for(
    characters: frozenset[str], preferred: tuple[str, ...]
) -> tuple[tuple[str, ...], frozenset[str]]:
    """Return the font families that draw these characters, and the characters that none has."""
    installed = {
        font.name
        for font in font_manager.fontManager.ttflist
        # The Last Resort font claims every character, and draws a box for it.
        if font.style == "normal" and font.weight == 400 and not font.name.startswith("Last Resort")
    }
    families, lacking = list(preferred), characters | {"…"}
    for family in (*preferred, *sorted(installed)):
        try:
            font = font_manager.get_font(
                font_manager.findfont(font_manager.FontProperties(family=[family]))
            )
        except (OSError, RuntimeError):  # a broken font file is no reason to draw nothing
            continue
        found = {c for c in lacking if font.scalable and font.get_char_index(ord(c))}
        if found and family not in families:
            families.append(family)
        if not (lacking := lacking - found):
            break
    return tuple(families), lacking
