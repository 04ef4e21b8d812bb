"""The rolling study of Fisher, Maymin and Maymin, run again and set beside their figures.

Source: Fisher, Maymin and Maymin (2015), "Risk Parity Optimality". What they call risk parity is
the inverse-volatility portfolio.
"""

import pandas as pd

import market_files
from equirisk import optimality

SIXTY_FORTY = {"SP500TR": 0.6, "AGG": 0.4}
SHARPE_MONTHS = 24
REGRESSION_MONTHS = 10

PUBLISHED_SHARPE = {"inverse-volatility": 0.99, "mix": 0.68, "tangency": 0.48}
# By months: how often inverse volatility is the nearer, its mean angle, and tangency's.
PUBLISHED_ANGLES = {
    12: (0.577, 28.8, 39.3),
    24: (0.628, 34.1, 45.9),
    36: (0.810, 37.2, 59.1),
    48: (0.757, 33.9, 51.9),
    60: (0.747, 29.8, 56.3),
}
ANGLE_DECIMALS = {"Inverse volatility nearer": 3, "Its mean angle": 1, "Tangency's mean angle": 1}


def study(folder, months):
    returns = market_files.stocks_and_bonds(folder).to_period("M")
    # By month, since the two files date a month differently.
    bills = market_files.monthly_bill_rate(folder).to_period("M").reindex(returns.index)
    return optimality.rolling_study(returns.sub(bills, axis=0), months, mix=SIXTY_FORTY)


def angle_figures(result):
    ours, rival = result.angles["inverse-volatility"], result.angles["tangency"]
    return (ours < rival).mean(), ours.mean(), rival.mean()


def sharpe_table(result):
    means = result.sharpe.mean()
    cells = {name: f"{means[name]:.2f} ({paper:.2f})" for name, paper in PUBLISHED_SHARPE.items()}
    return pd.Series(cells).rename({"mix": "60/40"})


def angle_row(result, published):
    figures = zip(ANGLE_DECIMALS.items(), angle_figures(result), published, strict=True)
    row = {name: f"{ours:.{d}f} ({paper:.{d}f})" for (name, d), ours, paper in figures}
    return row | {"Tangency flipped": f"{result.flipped.sum()} of {len(result.flipped)}"}


def show(folder):
    studies = {months: study(folder, months) for months in PUBLISHED_ANGLES}
    print("\nFisher, Maymin and Maymin (2015): our figures, with the paper's in brackets")
    print(f"\nMean Sharpe ratio, formed on {SHARPE_MONTHS} months and held for as many\n")
    print(sharpe_table(studies[SHARPE_MONTHS]).to_string())

    print("\nDegrees from the next period's own tangency portfolio, by months in a period\n")
    rows = {k: angle_row(studies[k], published) for k, published in PUBLISHED_ANGLES.items()}
    print(pd.DataFrame.from_dict(rows, orient="index").to_string())

    print(f"\nR squared of {REGRESSION_MONTHS}-month Sharpe ratios on the assets' (ours alone)\n")
    short = study(folder, REGRESSION_MONTHS)
    fits = short.on_assets.r_squared.assign(Sum=short.on_sum.r_squared)
    print(fits.rename({"mix": "60/40"}).to_string(float_format="{:.2f}".format))
