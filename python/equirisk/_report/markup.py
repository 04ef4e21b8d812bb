"""Pieces of HTML. Whatever a user wrote becomes markup only through `text` or `name`."""

import math
from collections.abc import Iterable, Sequence
from html import escape

from .._base.palette import LINE_COLOURS

# The report has room for more lines than a plot has colours. The last is from Tol's "muted".
_COLOURS = (*LINE_COLOURS, "#882255", "#999933", "#888888")
# Beyond this, digits only widen a column.
_LARGEST_IN_FULL = 1e7
# A longer name is cut to a few lines where space is short, and shown whole under the pointer.
_LONGEST_WHOLE_NAME = 40
NO_FIGURE = "–"


def text(words: str) -> str:
    return escape(words)


def name(words: str, colour: str | None = None) -> str:
    """Write a name, which keeps its direction of writing to itself, after any key of colour."""
    key = "" if colour is None else f'<i class="key" style="background:{colour}"></i>'
    hint = f' title="{escape(words)}"' if len(words) > _LONGEST_WHOLE_NAME else ""
    return f'<span class="name"{hint}>{key}<bdi>{escape(words)}</bdi></span>'


def colour_of(position: int) -> str:
    return _COLOURS[position % len(_COLOURS)]


def number(value: float, digits: int = 2, unit: str = "") -> str:
    if math.isnan(value):
        return NO_FIGURE
    if abs(value) >= _LARGEST_IN_FULL:
        return f"{value:.2e}{unit}".replace("-", "−")
    return f"{round(value, digits) + 0:,.{digits}f}{unit}".replace("-", "−")


def percent(value: float, digits: int = 1) -> str:
    return number(100 * float(value), digits, "%")


def count(how_many: int, thing: str) -> str:
    return f"{how_many:,} {thing}{'' if how_many == 1 else 's'}"


def section(key: str, heading: str, *body: str) -> str:
    return "\n".join([f'<section id="{key}"><h2>{heading}</h2>', *body, "</section>"])


def paragraph(words: str) -> str:
    return f"<p>{escape(words)}</p>"


def bullets(items: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{item}</li>' for item in items)}</ul>"


def card(heading: str, caption: str, *body: str) -> str:
    below = f'<p class="caption">{escape(caption)}</p>' if caption else ""
    return f'<div class="card"><h3>{heading}</h3>{below}{"".join(body)}</div>'


def cards(each: Iterable[str]) -> str:
    return '<div class="cards">' + "\n".join(each) + "</div>"


def folded(summary: str, body: str) -> str:
    return f"<details><summary>{escape(summary)}</summary>{body}</details>"


def table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], totals: Iterable[Sequence[str]] = ()
) -> str:
    """Each row starts with its heading."""

    def lines(rows: Iterable[Sequence[str]], start: str) -> str:
        return "\n".join(
            f'{start}<th scope="row">{first}</th><td>{"</td><td>".join(cells)}</td></tr>'
            for first, *cells in rows
        )

    head = "".join(f'<th scope="col">{heading}</th>' for heading in headings)
    body = lines(rows, "<tr>") + lines(totals, '<tr class="total">')
    return (
        f'<div class="table" tabindex="0"><table><thead><tr>{head}</tr></thead>'
        f"<tbody>{body}</tbody></table></div>"
    )


def bar(value: float, low: float, high: float, colour: str, mark: float = math.nan) -> str:
    """Draw a bar from zero to `value`, on a scale from `low` to `high`, and a tick at `mark`."""
    if not (math.isfinite(value) and 0 < high - low < math.inf):
        return '<span class="bar"></span>'
    scale = 100 / (high - low)
    left, width = (min(value, 0) - low) * scale, abs(value) * scale
    tick = "" if math.isnan(mark) else f'<b style="left:{(mark - low) * scale:.1f}%"></b>'
    style = f"left:{left:.1f}%;width:{width:.1f}%;background:{colour}"
    return f'<span class="bar"><i style="{style}"></i>{tick}</span>'
