"""Puts the sections in order, under a heading and any warnings."""

from collections.abc import Callable, Sequence

import numpy as np

from .._base.build_info import package_version
from .._base.warn import overheard
from . import holdings, markup, performance, risk, settings
from .charts import legend
from .style import STYLE
from .tracks import Subject, Track, read_subject


def render(
    backtests: object,
    *,
    title: str | None = None,
    groups: object = None,
    warnings: Sequence[str] = (),
    notes: Sequence[str] = (),
    reword: Callable[[str], str] = str,
) -> str:
    """Return the page, in ASCII, so that it is right in whichever encoding it is saved.

    `warnings` and `notes` are the caller's own. `reword` puts the library's in the caller's terms.
    """
    with overheard() as heard:
        subject = read_subject(backtests, groups)
    described = settings.describe(subject)
    heading = markup.text("Backtest report" if title is None else title)
    listed = markup.bullets(map(markup.text, notes))
    lines = [
        "<!DOCTYPE html>",
        '<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        # Without an icon, a browser asks the server for one.
        '<link rel="icon" href="data:,">',
        f"<title>{heading}</title><style>{STYLE}</style></head><body><main>",
        f"<header><h1>{heading}</h1>{markup.paragraph(_scope(subject))}</header>",
        _warnings(subject, [*warnings, *map(reword, heard)], reword),
        performance.statistics(subject, settings.differences(described)),
        performance.growth(subject),
        performance.yearly_returns(subject),
        performance.volatility(subject),
        performance.leverage(subject),
        risk.budgets_and_shares(subject),
        holdings.weights_through_time(subject),
        holdings.next_target(subject),
        settings.section(subject, described),
        markup.section("notes", "Notes", listed) if notes else "",
        f"<footer>Simulated on past returns. Drawn by equirisk {package_version()}.</footer>",
        "</main></body></html>\n",
    ]
    return "\n".join(lines).encode("ascii", "xmlcharrefreplace").decode()


def _scope(subject: Subject) -> str:
    first = subject.tracks[0]
    kept, spacing = first.kept, first.backtest._rows.spacing or "undated"
    words = (
        f"{len(kept):,} {spacing} returns from {first.row(kept[0])} to {first.row(kept[-1])}, on "
        f"{markup.count(len(subject.assets.names), 'asset')}."
    )
    if any(len(track.backtest._rows.numbers) > len(kept) for track in subject.tracks):
        words += " The backtests cover different rows, and are compared on those that all earned."
    return words


def _warnings(subject: Subject, general: list[str], reword: Callable[[str], str]) -> str:
    """Say each once, with the strategies that it is about unless it is about all."""
    about: dict[str, dict[int, Track]] = {message: {} for message in general}
    for track in subject.tracks:
        for message in _warnings_of(track, general, reword):
            about.setdefault(message, {})[track.position] = track
    items = []
    for message, tracks in about.items():
        named = tracks.values() if len(tracks) < len(subject.tracks) else ()
        keys = legend((t.name, markup.colour_of(t.position)) for t in named) if named else ""
        items.append(markup.text(message) + keys)
    return markup.section("warnings", "Warnings", markup.bullets(items)) if items else ""


def _warnings_of(track: Track, general: list[str], reword: Callable[[str], str]) -> list[str]:
    backtest = track.backtest
    said = _evident(track) if backtest._record is None else backtest._record.warnings
    said = list(map(reword, said))
    later = (reword(message) for _, message in backtest._formed_next().warnings or ())
    return said + [f"For the next target: {each}" for each in later if each not in said + general]


def _evident(track: Track) -> list[str]:
    """Say what the results alone show of a run whose warnings were not kept."""
    backtest = track.backtest
    said = [
        "An earlier release stored this backtest, so its options, its budgets and the warnings of "
        "its run are unknown."
    ]
    if failed := np.count_nonzero(backtest._rebalances.status):
        said.append(f"{markup.count(int(failed), 'rebalance')} failed, and kept the holdings.")
    if backtest.stopped:
        said.append(f"It held {markup.count(len(backtest.stopped), 'asset')} that stopped trading.")
    if len(ruined := np.flatnonzero(backtest._periods.returns <= -1)):
        said.append(f"It was wiped out at {track.row(ruined[0])}.")
    return said
