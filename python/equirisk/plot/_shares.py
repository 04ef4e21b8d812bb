"""Weights beside shares of risk, with a panel for each portfolio."""

import math
from collections.abc import Mapping
from copy import copy
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .._api.contributions import risk_contributions
from .._backtest.result import Backtest
from .._base.arrays import Floats
from .._base.hints import Labelled
from .._base.palette import LINE_COLOURS
from .._labels.tables import strip_table
from .._labels.vectors import strip_vectors
from .._portfolios.solution import Solution
from .._risk.scenarios import Scenarios
from . import _canvas
from ._text import FONT_SIZE, fit

# Named bars for more assets would not fit on a page.
_MOST_BARS = 30
_WEIGHT_COLOUR, _RISK_COLOUR = LINE_COLOURS[:2]
_NARROWEST_BARS = 1.4
_NARROWEST_PROFILE = 2.8
_PROFILE_HEIGHT = 2.4
# The part of the figure's width that the names of assets may take.
_NAME_SHARE = 0.36


class Shares(NamedTuple):
    """Weights and shares of risk, as (portfolio, asset) arrays over the assets of all."""

    portfolios: list[Any]
    assets: list[Any]
    weights: Floats
    risk: Floats


def weights_and_risk(
    portfolios: Any, cov: Labelled = None, *, width: float = _canvas.DEFAULT_WIDTH
) -> Figure:
    """Draw each asset's weight beside its share of risk, with a panel for each portfolio.

    Up to 30 assets get named bars. With more, each panel ranks those that it holds by weight, on
    a scale of its own, and names the one with the largest share of risk.

    Parameters
    ----------
    portfolios : weights, Solution or Backtest, or a dict that names several
        A table holds a portfolio in each row. A backtest shows its mean weights and its realised
        shares of risk.
    cov : array_like, DataFrame or FactorCovariance, optional
        One covariance matrix. Everything but a backtest needs it.
    width : float, default 9
        In inches. The layout adapts, and the text keeps its size.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure = _canvas.new_figure(width)
    shares = _read_shares(portfolios, cov)
    draw = _draw_bars if len(shares.assets) <= _MOST_BARS else _draw_profiles
    height = draw(figure, shares)
    keys = [Patch(color=_WEIGHT_COLOUR), Patch(color=_RISK_COLOUR)]
    _canvas.add_legend(figure, keys, ["Weight", "Share of risk"], below=height)
    return figure


def _read_shares(portfolios: Any, cov: Labelled = None) -> Shares:
    named = _name_each(portfolios)
    measured = [_measure(name, portfolio, cov) for name, portfolio in named.items()]
    assets = list(dict.fromkeys(asset for each in measured for asset in each))
    table = np.array([[each.get(asset, (0.0, 0.0)) for asset in assets] for each in measured])
    return Shares(list(named), assets, table[..., 0], table[..., 1])


def _name_each(portfolios: Any) -> Mapping[Any, Any]:
    whole = portfolios
    if isinstance(portfolios, Solution):
        portfolios = portfolios.weights
    if isinstance(portfolios, Mapping):
        if not portfolios:
            raise ValueError("portfolios must hold at least one portfolio")
        is_one = any(isinstance(value, Number) for value in portfolios.values())
        return {"": portfolios} if is_one else portfolios
    if isinstance(portfolios, Backtest):
        return {"": portfolios}
    rows, labels = strip_vectors(portfolios, "portfolios")
    if rows.ndim == 1:
        return {"": whole}
    if not 0 < len(rows) <= _MOST_BARS:
        raise ValueError(
            f"a table of portfolios must have 1 to {_MOST_BARS} rows, one for each, got "
            f"{len(rows)}. For weights by date, use weights_through_time."
        )
    names = range(len(rows)) if labels.dates is None else labels.dates
    if len(set(names)) < len(rows):
        raise ValueError("the rows of a table of portfolios must have different names")
    return {name: labels.per_asset(row) for name, row in zip(names, rows, strict=True)}


def _measure(name: object, portfolio: Any, cov: Labelled) -> dict[Any, tuple[float, float]]:
    """Map each asset to its weight and its share of risk."""
    what = f"portfolio {name!r}" if name != "" else "the portfolio"
    if isinstance(portfolio, Backtest):
        portfolio = copy(portfolio)
        held, own = strip_table(portfolio.weights, what)
        weights, shares = held.mean(axis=0, dtype=np.float64), portfolio.risk_contributions
    else:
        if cov is None:
            raise TypeError(f"{what} is not a backtest, so its shares of risk need cov")
        given = portfolio.weights if isinstance(portfolio, Solution) else portfolio
        weights, own = strip_vectors(given, what)
        if not np.isfinite(weights).all():
            raise ValueError(f"the weights of {what} must be finite; a failed solve leaves NaN")
        split: Any = portfolio.scenario_weights if isinstance(portfolio, Solution) else None
        is_own = isinstance(cov, Scenarios) and cov.shape[-2:-1] == np.shape(split)
        shares = risk_contributions(given, cov, None, split if is_own else None)
    risk, labels = strip_vectors(shares, what)
    if risk.ndim != 1:
        raise ValueError(f"{what} must be one vector of weights, and cov one matrix")
    assets = range(len(risk)) if labels.assets is None else labels.assets
    weight_of = dict(zip(assets if own.assets is None else own.assets, weights, strict=True))
    return {
        asset: (weight_of.get(asset, 0.0), share) for asset, share in zip(assets, risk, strict=True)
    }


def _panels(
    figure: Figure, titles: list[Any], room: float, narrowest: float, *, one_scale: bool
) -> list[list[Axes]]:
    """Return rows of titled axes, which share `room` inches across."""
    rows = math.ceil(len(titles) / max(1, room // narrowest))
    columns = math.ceil(len(titles) / rows)
    names = fit(titles, 0.85 * room / columns)
    panels: list[Axes] = []
    for position, title in enumerate(names.texts):
        first = panels[0] if panels and one_scale else None
        axes = figure.add_subplot(rows, columns, position + 1, sharex=first, sharey=first)
        axes.tick_params(labelleft=position % columns == 0 or not one_scale)
        axes.set_title(title, **names.style)
        panels.append(axes)
    return [panels[start : start + columns] for start in range(0, len(panels), columns)]


def _draw_bars(figure: Figure, shares: Shares) -> float:
    """Draw a pair of bars for each asset, and return the height that they need."""
    width = figure.get_figwidth()
    names = fit(shares.assets, _NAME_SHARE * width)
    room = width - names.inches - 0.2
    rows = _panels(figure, shares.portfolios, room, _NARROWEST_BARS, one_scale=True)
    places = np.arange(len(shares.assets))
    panels = (axes for row in rows for axes in row)
    for axes, weights, risk in zip(panels, shares.weights, shares.risk, strict=True):
        _canvas.tidy(axes, grid="x")
        axes.barh(places - 0.19, weights, 0.38, color=_WEIGHT_COLOUR)
        axes.barh(places + 0.19, risk, 0.38, color=_RISK_COLOUR)
        axes.axvline(0, color="0.3", linewidth=0.8)
        axes.spines["left"].set_visible(False)
        axes.tick_params(left=False)
        axes.set_ylim(len(places) - 0.4, -0.6)
        axes.xaxis.set_major_locator(ticker.MaxNLocator(3, steps=[1, 2, 2.5, 5, 10]))
        axes.xaxis.set_major_formatter(_canvas.percent())
    for first, *_ in rows:
        first.set_yticks(places, names.texts, **names.style)
    return len(rows) * (0.7 + _canvas.ROW_HEIGHT * max(len(places), 4))


def _draw_profiles(figure: Figure, shares: Shares) -> float:
    """Draw the assets from the largest weight to the smallest, and return the height needed."""
    room = figure.get_figwidth() - 0.5
    figure.set_layout_engine("constrained", h_pad=0.1)  # keeps a caption off the title below
    # On one scale, a concentrated portfolio would flatten the others to a line.
    rows = _panels(figure, shares.portfolios, room, _NARROWEST_PROFILE, one_scale=False)
    panels = (axes for row in rows for axes in row)
    for axes, weights, risk in zip(panels, shares.weights, shares.risk, strict=True):
        _canvas.tidy(axes)
        order = np.argsort(-weights, kind="stable")
        order = order[weights[order] != 0]
        edges = np.arange(len(order) + 1) + 0.5
        if len(order):
            axes.stairs(weights[order], edges, color=_WEIGHT_COLOUR, fill=True)
        axes.xaxis.set_major_locator(ticker.MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        axes.plot(edges[1:] - 0.5, risk[order], ".", color=_RISK_COLOUR, markersize=2.5)
        axes.margins(x=0.02)
        axes.yaxis.set_major_formatter(_canvas.percent())
        caption = f"{len(order)} held, ranked by weight"
        style: dict[str, Any] = {"size": FONT_SIZE}
        if np.isfinite(risk).all():
            riskiest = fit([shares.assets[risk.argmax()]], room / len(rows[0]) - 1.5)
            caption += f"\nMost risk: {riskiest.texts[0]}, {100 * risk.max():.3g}%"
            style = riskiest.style
        axes.set_xlabel(caption, **style)
    return len(rows) * _PROFILE_HEIGHT
