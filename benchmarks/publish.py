"""Write the rows of a run that a user needs, and its plot, into the documentation."""

import re

from tabulate import tabulate

from table import Row, header
from timing import FULL

START, END = "<!-- benchmark table: start -->", "<!-- benchmark table: end -->"
COLUMNS = ("Work", "Against", "Ours", "Error", "Theirs", "Error", "Ratio")

# For each section that is published, a pattern for "work / rival".
PUBLISHED = {
    "Batch against the peer": r"(?!hedged, n = (25|200) )",
    "Batch against NumPy": r"equity, n = (10|1000) / NumPy reference",
    "One call": r"equity",
    "From returns, at defaults": r"equity, n = 50 ",
    "Rolling, a date": r"equity",
    "Monthly backtest": r"",
    "Limits": r"one capped fit.* n = 50 |box and groups, (equity|hedged|factor)",
    "Scenarios": r"(cvar|cdar|worst-loss|semi-deviation), S&P|(cvar|aver.*), hedged, n = 200",
    "Structure": r"hierarchical|vjp, n = 500",
    "Factor, n = 100,000, k = 50": r"",
    "Two threads": r"batch, n = 50 ",
    "Reading prices": r".* / pandas",
}


def write_table(page, table):
    """Replace what stands between the two marks of `page`."""
    lines = []
    for section, pattern in PUBLISHED.items():
        rows = table.sections.get(section, [])
        chosen = [row for row in rows if re.match(pattern, f"{row.work} / {row.against}")]
        if not chosen:
            raise ValueError(f"the run has no rows for {section!r}; publish a whole one")
        lines += [Row(f"**{section}**", ""), *chosen]
    body = tabulate(
        [line[: len(COLUMNS)] for line in lines],
        COLUMNS,
        tablefmt="pipe",
        disable_numparse=True,
        colalign=("left", "left", *["right"] * 5),
    )
    before, rest = page.read_text(encoding="utf-8").split(START)
    _, after = rest.split(END)
    page.write_text(
        f"{before}{START}\n\n{header(FULL)}\n\n{body}\n\n{END}{after}", encoding="utf-8"
    )


def write_plot(file, curves):
    """Draw time against n, a panel for each family."""
    # Only this option needs Matplotlib.
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4.8), layout="constrained")
    panels = figure.subplots(1, len(curves), sharey=True, squeeze=False)[0]
    for panel, (family, sides) in zip(panels, curves.items(), strict=True):
        for name, seconds in sides.items():
            microseconds = [1e6 * value for value in seconds.values()]
            width = 3 if name == "equirisk" else 1.3
            panel.loglog(list(seconds), microseconds, "o-", label=name, lw=width, ms=4)
        sizes = list(sides["equirisk"])
        panel.set_xticks(sizes, labels=map(str, sizes))
        panel.minorticks_off()
        panel.grid(alpha=0.3)
        panel.set(title=f"{family.capitalize()} matrices", xlabel="Assets, n")
    panels[0].set_ylabel("Microseconds a matrix, one thread")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    figure.savefig(file, dpi=110)
