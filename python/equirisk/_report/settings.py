"""The section that says what each strategy ran with."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._backtest.record import Record
from .._base.arrays import Floats
from .._mandate.limits import Limits
from . import markup, variants
from .axes import in_percent, in_times
from .markup import count
from .performance import title_of
from .tracks import Subject, Track

Settings = dict[str, str]

# Of more figures or names than this, the range or the number says enough.
_MOST_LISTED = 12
_HEADINGS = {
    "risk": "Cluster risk",
    "tol": "Tolerance",
    "max_iter": "Most iterations",
    "measure": "Risk measure",
    "level": "Risk measure",
    "target": "Risk measure",
    "asset_budgets": "Budgets",
    "constraints": "Limits",
    "cost": "Trading cost",
    "borrow_spread": "Borrowing",
    "periods_per_year": "Rows in a year",
}
# These are not terms on which strategies are compared, or they follow from the strategy.
_NOT_TERMS = ("Strategy", "Weights", "Rebalances made", "Options")
# These are listed only if they were given, and any kind of strategy could have had them.
_OF_ANY_KIND = ("Max gap", "Min periods")


def describe(subject: Subject) -> list[Settings]:
    described = [_describe(t, [subject.assets.names[k] for k in t.columns]) for t in subject.tracks]
    variants.mark(described, [_exactly(track) for track in subject.tracks])
    variants.mark_unexplained(described, subject.tracks)
    return described


def differences(described: list[Settings]) -> str:
    """Point from the statistics to the terms on which the strategies differ."""
    keys = dict.fromkeys(key for each in described for key in each if key not in _NOT_TERMS)
    if not (differing := [key.lower() for key in keys if _differs(key, described)]):
        return ""
    return (
        f'<p class="differences"><a href="#settings">The strategies ran on different terms</a>: '
        f"{markup.text(', '.join(differing))}.</p>"
    )


def _differs(key: str, described: list[Settings]) -> bool:
    """To lack a setting counts only beside a strategy of the same kind, which could have had it."""
    kinds = {each.get("Strategy") for each in described if key in each or key in _OF_ANY_KIND}
    return len({each.get(key) for each in described if each.get("Strategy") in kinds}) > 1


def section(subject: Subject, described: list[Settings]) -> str:
    common = {k: v for k, v in described[0].items() if all(s.get(k) == v for s in described)}
    body = [_listing(common, "common")] if common else []
    if any(len(each) > len(common) for each in described):
        body = ["<h3>All strategies</h3>", *body] if common else []
        own = ({k: v for k, v in each.items() if k not in common} for each in described)
        pairs = zip(subject.tracks, own, strict=True)
        body.append(markup.cards(markup.card(title_of(t), "", _listing(s)) for t, s in pairs))
    body += variants.explanation(described)
    return markup.section("settings", "What each strategy ran with", *body)


def _listing(settings: Settings, kind: str = "own") -> str:
    items = (f"<dt>{markup.text(k)}</dt><dd>{markup.text(v)}</dd>" for k, v in settings.items())
    return f'<dl class="{kind}">{"".join(items)}</dl>'


def _describe(track: Track, assets: list[str]) -> Settings:
    backtest = track.backtest
    status = backtest._rebalances.status
    failed = np.count_nonzero(status)
    traded = np.count_nonzero(backtest._rebalances.turnover)
    facts = {
        "Risk-free rate": _risk_free(track),
        "Assets": _some(assets),
        "Rows earned": f"{len(backtest._rows.numbers):,}, {track.row(0)} to {track.row(-1)}",
        "Rows in a year": f"{round(track.per_year, 1):,g}"
        + ", as given" * bool(track.option("periods_per_year")),
        "Rebalances made": f"{len(status) - failed:,}"
        + f", of which {traded:,} traded" * (track.option("drift_band") is not None)
        + f", and {failed:,} failed" * bool(failed),
    }
    if backtest._record is None:
        return {"Options": "unknown: an earlier release stored this backtest without them"} | facts
    return dict(_options(backtest._record, assets)) | facts


def _risk_free(track: Track) -> str:
    """A rate may have been quoted either way, so both are given if they read differently."""
    rates = track.periods.risk_free
    with np.errstate(all="ignore"):
        annual = (rates.mean() * track.per_year, np.expm1(np.log1p(rates).mean() * track.per_year))
    simple, compound = (markup.percent(rate, 2) for rate in annual)
    words = f"{simple} a year" + " on average" * bool(np.ptp(rates))
    return words + f", or {compound} compounded" * (compound != simple)


def _options(record: Record, assets: list[str]) -> Iterator[tuple[str, str]]:
    """Word the options that are known here, and then list any other as it was given."""
    options, by_asset = dict(record.options), record.by_asset
    take = options.pop
    yield "Strategy", take("strategy")
    if "weights" in by_asset:
        yield "Weights", _by_asset(by_asset["weights"], assets, unsaid=0)
    yield "Window", _rows(take("window") or "none")
    if "estimator" in options:
        yield "Estimator", take("estimator")
    if "measure" in options:
        level, target = take("level"), take("target")
        at = "" if level is None else f" at {in_percent(level)}"
        below = "" if target is None else f" below {in_percent(target)} a row"
        yield "Risk measure", take("measure") + at + below
    if "measure" in record.options or "asset_budgets" in options:
        yield (
            "Budgets",
            _budgets(take("budgets", None) or take("asset_budgets", None), record, assets),
        )
    if "measure" in record.options:
        yield "Signs", _signs(by_asset.get("signs"), assets)
    yield "Limits", "none" if record.limits is None else _limits(Limits(**record.limits), assets)
    target, cap, band = take("target_volatility"), take("max_leverage"), take("drift_band")
    yield "Target volatility", f"{in_percent(target)} a year" if target else "none"
    yield "Max leverage", in_times(cap) if cap else "none"
    rebalance = take("rebalance")
    yield "Rebalance", rebalance if isinstance(rebalance, str) else f"every {_rows(rebalance)}"
    yield "Drift band", "none" if band is None else in_percent(band)
    yield "Lag", _rows(take("lag"))
    yield "Trading cost", _charge(by_asset["cost"], assets, "of each unit traded")
    spread = take("borrow_spread")
    rate = "at the risk-free rate" + f" + {in_percent(spread)} a year" * bool(spread)
    yield "Borrowing", "none: futures, on excess returns" if take("excess") else rate
    yield "Short fee", _charge(by_asset["short_fee"], assets, "a year")
    yield "Universe", "restricted by a table" if take("universe", None) else "all assets"
    take("periods_per_year")
    for name, value in options.items():
        yield _heading(name), _words(value)


def _heading(option: str) -> str:
    return _HEADINGS.get(option, option.replace("_", " ").capitalize())


def _exactly(track: Track) -> dict[str, list[Any]]:
    """Return what lies behind the words under each heading, to be compared but not shown."""
    exact: dict[str, Any] = {"Risk-free rate": [track.periods.risk_free.tolist()]}
    exact["Assets"] = sorted(track.columns.tolist())
    if (record := track.backtest._record) is None:
        return exact
    values = record.options | record.fingerprints
    for name, figures in record.by_asset.items():
        if name == "signs" and (figures > 0).all():
            values.pop(name, None)
        elif figures.ndim == 1:
            shares = (figures / figures.sum()).round(14) if name == "budgets" else figures
            values.pop("asset_budgets" if name == "budgets" else name, None)
            values[name] = {k: v for k, v in zip(track.columns, shares, strict=True) if v}
    if record.limits is not None:
        limits = Limits(**record.limits)
        bounds = {side: _steady(each) for side, each in limits.vectors.items()}
        values["limits"] = [
            {side: each.tolist() for side, each in bounds.items() if each.ndim == 1},
            [each.tolist() for each in (limits.rows, limits.row_lower, limits.row_upper)],
            limits.max_turnover,
        ]
    for name in sorted(values):
        exact.setdefault(_heading(name), []).append(values[name])
    return exact


def _words(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:g}" if isinstance(value, float) else str(value)


def _rows(value: int | str) -> str:
    return value if isinstance(value, str) else count(value, "row")


def _some(items: list[str]) -> str:
    hidden = len(items) - _MOST_LISTED
    return ", ".join(items[:_MOST_LISTED]) + (f" and {hidden:,} more" if hidden > 0 else "")


def _share(value: float) -> str:
    return in_percent(float(f"{value:.4g}"))


def _steady(values: Floats) -> Floats:
    """Return one row, if that of each rebalance is the same."""
    rows = np.atleast_2d(values)
    return rows[0] if (rows == rows[0]).all() else rows


def _by_asset(values: Floats, assets: list[str], unsaid: float = np.nan) -> str:
    values = _steady(values)
    is_said = np.isfinite(values) & (values != unsaid)
    if not is_said.any():
        return "none"
    low, high = _share(values[is_said].min()), _share(values[is_said].max())
    between = low if low == high else f"{low} to {high}"
    if values.ndim > 1:
        return f"by date, {between}"
    if low == high and is_said.all():
        return f"{low} each"
    if is_said.sum() > _MOST_LISTED:
        return f"{between}, on {count(int(is_said.sum()), 'asset')}"
    return ", ".join(f"{assets[k]} {_share(values[k])}" for k in np.flatnonzero(is_said))


def _charge(values: Floats, assets: list[str], unit: str) -> str:
    if not values.any():
        return "none"
    if np.ptp(values):
        return f"{_by_asset(values, assets, unsaid=0)} ({unit})"
    return f"{_share(values[0])} {unit}"


def _budgets(given: Any, record: Record, assets: list[str]) -> str:
    if isinstance(given, dict):
        total = sum(given.values())
        return f"by group: {_some([f'{k} {_share(v / total)}' for k, v in given.items()])}"
    if (budgets := record.by_asset.get("budgets")) is None:
        return "equal"
    return _by_asset(budgets / budgets.sum(axis=-1, keepdims=True), assets)


def _signs(signs: Floats | None, assets: list[str]) -> str:
    if signs is None or (signs > 0).all():
        return "all long"
    if (signs := _steady(signs)).ndim > 1:
        return f"by date, {markup.percent((signs < 0).mean(), 0)} of them short"
    sides = {"short": signs < 0, "not held": signs == 0}
    named = {side: [assets[k] for k in np.flatnonzero(mask)] for side, mask in sides.items()}
    return "; ".join(f"{side}: {_some(names)}" for side, names in named.items() if names)


def _linear(limits: Limits, k: int, assets: list[str]) -> str:
    row, high = limits.rows[k], limits.row_upper[k]
    if len(columns := np.flatnonzero(row)) > _MOST_LISTED:
        total = f"a weighted sum of {count(len(columns), 'asset')}"
    else:
        terms = (
            f"{'−' if row[i] < 0 else '+'} "
            + f"{abs(row[i]):g} × " * bool(abs(row[i]) != 1)
            + assets[i]
            for i in columns
        )
        total = " ".join(terms).removeprefix("+ ") or "0"
    if np.isinf(high):
        return f"{total} free"
    return f"{total} {'exactly' if limits.row_lower[k] == high else 'at most'} {_share(high)}"


def _limits(limits: Limits, assets: list[str]) -> str:
    said = [
        f"{words} {_by_asset(bounds, assets)}"
        for words, bounds in (("at least", limits.lower), ("at most", limits.upper))
        if bounds is not None and np.isfinite(bounds).any()
    ]
    for k in range(limits.groups):
        ends = {"at least": limits.row_lower[k], "at most": limits.row_upper[k]}
        within = [f"{side} {_share(end)}" for side, end in ends.items() if np.isfinite(end)]
        members = _some([assets[column] for column in np.flatnonzero(limits.rows[k])])
        said.append(f"{limits.row_names[k]} ({members}) {' and '.join(within) or 'free'}")
    linear = range(limits.groups, len(limits.rows))
    if len(linear) > _MOST_LISTED:
        said.append(count(len(linear), "linear limit"))
    else:
        said += [_linear(limits, k, assets) for k in linear]
    if limits.max_turnover is not None:
        said.append(f"turnover at most {_share(limits.max_turnover)} a trade")
    units = "after leverage" if limits.after_leverage else "before any leverage"
    return "; ".join([*said, units]) if said else "none"
