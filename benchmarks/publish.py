"""Write a run's table and plot into the documentation."""

START, END = "<!-- benchmark table: start -->", "<!-- benchmark table: end -->"


def write_table(page, text):
    """Replace what stands between the two marks of `page`."""
    before, rest = page.read_text(encoding="utf-8").split(START)
    _, after = rest.split(END)
    page.write_text(f"{before}{START}\n\n{text}\n\n{END}{after}", encoding="utf-8")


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
