"""One self-contained HTML page about a set of backtests."""

import base64
import io
import math
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

from .._backtest.result import Backtest
from ._growth import growth_and_drawdown
from ._holdings import weights_through_time
from ._shares import read_shares, weights_and_risk
from ._text import as_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

# Each plot is laid out twice, in inches: shrunk to a phone, the wide one's text would be 4 pixels.
_WIDE, _NARROW = 9.0, 3.6
# Sharp on screens with two device pixels to each of the page's.
_DOTS_PER_INCH = 180
_NEARLY_WHITE = 250

_COLUMNS = {
    "excess_return": ("Excess return", ".2%"),
    "volatility": ("Volatility", ".2%"),
    "sharpe": ("Sharpe ratio", ".3f"),
    "weight_gini": ("Weight Gini", ".3f"),
    "risk_gini": ("Risk Gini", ".3f"),
    "max_drawdown": ("Max drawdown", ".1%"),
    "turnover": ("Turnover", ".1%"),
}

_STYLE = """
:root { color-scheme: only light; }
body { max-width: 900px; margin: 0 auto; padding: 8px 14px 40px; background: #fff; color: #1a1a1a;
  font: 16px/1.45 system-ui, sans-serif; overflow-wrap: anywhere; }
h1 { font-size: 1.5em; }
h2 { font-size: 1.2em; margin: 1.8em 0 .5em; }
h3 { font-size: 1em; margin: 1.2em 0 .2em; }
p, dt { color: #555; }
img { display: block; width: 100%; }
summary { cursor: pointer; margin: .6em 0; }
.warnings { border-left: 4px solid #d55e00; background: #fdf3ea; padding: .6em .8em .6em 1.8em; }
.table { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; font-size: .9em; }
th, td { padding: .35em .5em; border-bottom: 1px solid #ddd; text-align: right; }
td { white-space: nowrap; font-variant-numeric: tabular-nums; }
thead th { vertical-align: bottom; overflow-wrap: break-word; border-color: #555; }
th:first-child { position: sticky; left: 0; min-width: 9em; background: #fff; text-align: left; }
dl { display: grid; grid-template-columns: fit-content(40%) 1fr; gap: .25em 1.2em; }
dd { margin: 0; }
@media (max-width: 720px) { img { max-width: 460px; margin: auto; } }
@media (min-width: 721px) { th:first-child { min-width: 12em; } .narrow { display: none; } }
@media print { picture { break-inside: avoid; } h2, h3 { break-after: avoid; } }
"""


def render(
    backtests: dict[str, Backtest],
    *,
    summary: "DataFrame",
    settings: dict[str, str],
    warnings: list[str],
    title: str,
) -> str:
    """Return the page, in ASCII, so that it is right in whichever encoding it is saved.

    `summary` has a row for each strategy, and the columns of `Backtest.summary`.
    """
    lines = [
        "<!DOCTYPE html>",
        '<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        # Without an icon, a browser asks the server for one.
        '<link rel="icon" href="data:,">',
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head><body><main>",
        f"<h1>{escape(title)}</h1>",
        *_warnings(warnings),
        *_comparison(summary),
        *_plots(backtests),
        *_settings(settings),
        "</main></body></html>\n",
    ]
    return "\n".join(lines).encode("ascii", "xmlcharrefreplace").decode()


def _warnings(warnings: list[str]) -> list[str]:
    items = [f"<li>{escape(warning)}</li>" for warning in dict.fromkeys(warnings)]
    return ["<h2>Warnings</h2>", '<ul class="warnings">', *items, "</ul>"] if items else []


def _settings(settings: dict[str, str]) -> list[str]:
    items = [f"<dt>{escape(key)}</dt><dd>{escape(value)}</dd>" for key, value in settings.items()]
    return ["<h2>Settings</h2>", "<dl>", *items, "</dl>"] if items else []


def _comparison(summary: "DataFrame") -> list[str]:
    columns = [_COLUMNS.get(key, (as_text(key), ".4g")) for key in summary.columns]
    rows = zip(summary.index, summary.to_numpy(dtype=float), strict=True)
    return [
        "<h2>Comparison</h2>",
        _table("Strategy", columns, rows),
        '<p class="narrow">The table scrolls sideways.</p>',
        "<p>Return, volatility and turnover are annual. Turnover counts both buys and sales. "
        "A Gini is 0 when all assets have equal shares, and grows with concentration.</p>",
    ]


def _plots(backtests: dict[str, Backtest]) -> list[str]:
    names = ", ".join(backtests)
    lines = [
        "<h2>Growth and drawdown</h2>",
        _picture(growth_and_drawdown, backtests, f"Growth of 1 and drawdown of {names}"),
        "<h2>Weights and risk</h2>",
        "<p>Each asset's mean weight, and its share of the risk that was realised.</p>",
        _picture(weights_and_risk, backtests, f"Weights beside shares of risk for {names}"),
        f"<details><summary>The figures for each asset</summary>{_by_asset(backtests)}</details>",
        "<h2>Weights through time</h2>",
    ]
    for name, backtest in backtests.items():
        lines.append(f"<h3>{escape(name)}</h3>")
        lines.append(_picture(weights_through_time, backtest, f"Weights of {name} by date"))
    return lines


def _by_asset(backtests: dict[str, Backtest]) -> str:
    """Tabulate the names in full, which a plot may shorten or leave out."""
    shares = read_shares(backtests)
    columns = [(f"{name} {kind}", ".2%") for name in backtests for kind in ("weight", "risk")]
    rows = (
        (asset, [value for pair in zip(weights, risk, strict=True) for value in pair])
        for asset, weights, risk in zip(shares.assets, shares.weights.T, shares.risk.T, strict=True)
    )
    return _table("Asset", columns, rows)


def _table(
    corner: str, columns: Sequence[tuple[str, str]], rows: Iterable[tuple[object, Iterable[float]]]
) -> str:
    """Write named rows of numbers, under a heading and in a format for each column."""
    headings = "".join(f'<th scope="col">{escape(heading)}</th>' for heading, _ in columns)
    lines = [
        f'<div class="table" role="region" aria-label="{corner} table" tabindex="0"><table>',
        f'<thead><tr><th scope="col">{corner}</th>{headings}</tr></thead><tbody>',
    ]
    for name, values in rows:
        cells = "".join(
            f"<td>{'n/a' if math.isnan(value) else format(value, spec)}</td>"
            for value, (_, spec) in zip(values, columns, strict=True)
        )
        lines.append(f'<tr><th scope="row">{escape(as_text(name))}</th>{cells}</tr>')
    return "\n".join([*lines, "</tbody></table></div>"])


def _picture(draw: Callable[..., "Figure"], subject: Any, description: str) -> str:
    wide, narrow = (_data_url(draw(subject, width=width)) for width in (_WIDE, _NARROW))
    return (
        f'<picture><source media="(max-width: 720px)" srcset="{narrow}">'
        f'<img alt="{escape(description)}" src="{wide}"></picture>'
    )


def _data_url(figure: "Figure") -> str:
    """Encode a PNG, whose size depends on its pixels and not on the number of dates or assets."""
    # Both come with the extra, whose absence `plot` has reported by now.
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    figure.set_dpi(_DOTS_PER_INCH)
    pixels, size = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
    image = io.BytesIO()
    # A palette of 256 colours is plenty for a plot, and takes a third of the bytes.
    drawn = Image.frombytes("RGBA", size, pixels).convert("RGB")
    reduced = drawn.quantize(method=Image.Quantize.FASTOCTREE)
    # This quick method averages white with its neighbours, which would show against the page.
    reduced.putpalette(
        [255 if level > _NEARLY_WHITE else level for level in reduced.getpalette() or ()]
    )
    reduced.save(image, "png")
    return f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
