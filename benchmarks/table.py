"""The table of ratios: its rows, and how they are printed."""

import os
import platform
from importlib import metadata
from typing import NamedTuple

import cpuinfo
from tabulate import tabulate

import equirisk as eq
from accuracy import TOLERANCE

PACKAGES = ("numpy", "riskparityportfolio", "ffn", "skfolio", "pyportfolioopt", "scipy", "bt")
COLUMNS = ("Work", "Against", "Ours", "Error", "Theirs", "Error", "Ratio", "Target", "Goal", "Met")


class Row(NamedTuple):
    """One line of the table, as text."""

    work: str
    against: str
    ours: str = ""
    our_error: str = ""
    theirs: str = ""
    their_error: str = ""
    ratio: str = ""
    target: str = ""
    goal: str = ""
    met: str = ""


class Table:
    """Rows under headings, in the order that they first came."""

    def __init__(self):
        self.sections = {}
        self.curves = {}

    def add(self, section, row):
        self.sections.setdefault(section, []).append(row)

    def absent(self, section, work, against, why):
        self.add(section, Row(work, against, ratio="absent", met=why))

    def speedup(self, section, work, ours, theirs, target=None, goal=None):
        """Enter their time over ours, which should be at least `target`."""
        if theirs.absent:
            return self.absent(section, work, theirs.name, theirs.absent)
        ratio = theirs.seconds / ours.seconds
        # A side that stopped short of our accuracy would have needed longer.
        bound = "" if theirs.error <= TOLERANCE else "≥ "
        cells = [f"{bound}{_figure(ratio)}×"]
        if target:
            cells += [f"{target:g}×", f"{goal:g}×" if goal else ""]
            cells += [_verdict(ratio >= target, goal and ratio >= goal)]
        self.add(section, Row(*_both_sides(work, ours, theirs), *cells))

    def cost(self, section, work, ours, theirs, target=None, goal=None):
        """Enter our time over theirs, which should be at most `target`."""
        ratio = ours.seconds / theirs.seconds
        cells = [f"costs {_figure(ratio)}×"]
        if target:
            cells += [f"≤ {target:g}×", f"≤ {goal:g}×", _verdict(ratio <= target, ratio <= goal)]
        self.add(section, Row(*_both_sides(work, ours, theirs), *cells))

    def point(self, family, name, n, side):
        """Enter a point in the plot of time against n."""
        if not side.absent:
            self.curves.setdefault(family, {}).setdefault(name, {})[n] = side.seconds

    def render(self, form):
        lines = []
        for section, rows in self.sections.items():
            lines += [Row(section.upper(), ""), *rows]
        body = tabulate(
            lines,
            COLUMNS,
            disable_numparse=True,
            colalign=("left", "left", *["right"] * 7, "left"),
        )
        return f"{header(form)}\n\n{body}\n\n{self._tally()}"

    def _tally(self):
        verdicts = [row.met for rows in self.sections.values() for row in rows if row.target]
        met = len(verdicts) - verdicts.count("NO")
        return f"Targets met: {met} of {len(verdicts)}. Goals met: {verdicts.count('goal')}."


def header(form):
    info = eq.build_info()
    cpu = cpuinfo.get_cpu_info().get("brand_raw", platform.machine())
    batches = "" if form.divisor == 1 else f", workloads of 1/{form.divisor} the usual size"
    return (
        f"- {cpu}, {os.cpu_count()} CPUs, {platform.system()}; "
        f"instruction set {info['instruction_set']}\n"
        f"- equirisk {info['version']} ({info['compiler']}, Eigen {info['eigen']}), "
        f"Python {info['python']}\n"
        f"- {', '.join(f'{package} {_version(package)}' for package in PACKAGES)}\n"
        f"- The {form.name} form: best turn of up to {form.rounds} alternating rounds{batches}"
    )


def _version(package):
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "absent"


def _both_sides(work, ours, theirs):
    return work, theirs.name, *_time_and_error(ours), *_time_and_error(theirs)


def _time_and_error(side):
    scale, unit = next(
        (pair for pair in ((1, "s"), (1e-3, "ms")) if side.seconds >= pair[0]), (1e-6, "µs")
    )
    error = "" if side.error is None else f"{side.error:.1e}"
    return f"{_figure(side.seconds / scale)} {unit}", error


def _figure(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _verdict(meets_target, meets_goal):
    return "goal" if meets_goal else "yes" if meets_target else "NO"
