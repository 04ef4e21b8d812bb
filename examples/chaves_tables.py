"""The backtests of Chaves, Hsu, Li and Shakernia, run again and set beside their figures.

Source: Tables 2, 3, 5, 6 and 7 of Chaves, Hsu, Li and Shakernia (2012), "Efficient Algorithms for
Computing Risk Parity Portfolio Weights", The Journal of Investing 21(3).
"""

import pandas as pd

import equirisk as eq
import market_files

# Each column's heading, and the factor and decimals that the paper prints it with.
COLUMNS = {
    "excess_return": ("Excess return, %", 100, 1),
    "volatility": ("Volatility, %", 100, 1),
    "sharpe": ("Sharpe", 1, 2),
    "weight_gini": ("Weight Gini", 1, 2),
    "risk_gini": ("Risk Gini", 1, 2),
}

PUBLISHED = {
    2: {
        "60/40": (0.047, 0.098, 0.48, 0.82, 0.90),
        "equal-weight": (0.056, 0.088, 0.63, 0.04, 0.39),
        "min-variance": (0.029, 0.060, 0.49, 0.83, 0.72),
        "inverse-volatility": (0.047, 0.074, 0.64, 0.30, 0.14),
        "risk-parity": (0.047, 0.075, 0.63, 0.29, 0.12),
    },
    3: {
        "equal-weight": (0.050, 0.143, 0.35, 0.09, 0.25),
        "min-variance": (0.010, 0.095, 0.11, 0.73, 0.57),
        "inverse-volatility": (0.043, 0.129, 0.33, 0.19, 0.18),
        "risk-parity": (0.035, 0.118, 0.29, 0.25, 0.10),
    },
    5: {
        "equal-weight": (0.057, 0.152, 0.38, 0.04, 0.11),
        "min-variance": (0.051, 0.131, 0.39, 0.82, 0.75),
        "inverse-volatility": (0.058, 0.147, 0.40, 0.12, 0.08),
        "risk-parity": (0.059, 0.145, 0.41, 0.14, 0.04),
    },
    6: {
        "equal-weight": (0.059, 0.176, 0.34, 0.05, 0.11),
        "min-variance": (0.054, 0.131, 0.41, 0.92, 0.82),
        "inverse-volatility": (0.061, 0.169, 0.36, 0.14, 0.10),
        "risk-parity": (0.062, 0.167, 0.37, 0.16, 0.09),
    },
    7: {
        "equal-weight": (0.073, 0.183, 0.40, 0.03, 0.10),
        "min-variance": (0.090, 0.169, 0.53, 0.89, 0.71),
        "inverse-volatility": (0.076, 0.180, 0.42, 0.11, 0.10),
        "risk-parity": (0.076, 0.180, 0.42, 0.11, 0.10),
    },
}  # fmt: skip

STRATEGIES = ("equal-weight", "min-variance", "inverse-volatility", "risk-parity")
THREE_YEARS_OF_DAYS = 756
FIVE_YEARS_OF_MONTHS = 60


def published(number):
    return pd.DataFrame.from_dict(PUBLISHED[number], orient="index", columns=list(COLUMNS))


def _compare(returns, strategies=STRATEGIES, **options):
    """The paper rebalances at each year end, and gives monthly, geometric statistics."""
    return eq.compare(
        returns, strategies, rebalance="annual", frequency="monthly", geometric=True, **options
    )


def _from_1965_to_2011(returns, window, bills):
    return _compare(returns, window=window, risk_free=bills, start="1965", end="2011")


def table_2(folder):
    monthly = (1 + market_files.asset_classes(folder)).groupby(
        pd.Grouper(freq=pd.offsets.MonthEnd())
    ).prod() - 1
    cash = monthly.pop("Cash")
    strategies = {"60/40": {"US.Equity": 0.6, "Intermediate.Term.Treasury": 0.4}}
    strategies |= {name: name for name in STRATEGIES}
    return _compare(monthly, strategies, window=FIVE_YEARS_OF_MONTHS, risk_free=cash, start="2002")


def table_3(folder):
    # The return of a future is an excess return already. Platinum lacks half a year of quotes and
    # is left out; the longest gap of the rest, 20 days of coffee, counts as zero returns.
    futures = market_files.commodity_futures(folder).drop(columns="JA")
    return _compare(futures, window=THREE_YEARS_OF_DAYS, start="1988", max_gap=20)


def table_5(folder):
    returns, bills = market_files.industries(folder), market_files.bill_rate(folder)
    return _from_1965_to_2011(returns, THREE_YEARS_OF_DAYS, bills)


def table_6(folder):
    returns, bills = market_files.narrow_industries(folder), market_files.monthly_bill_rate(folder)
    return _from_1965_to_2011(returns, FIVE_YEARS_OF_MONTHS, bills)


def table_7(folder):
    returns, bills = market_files.size_and_value_portfolios(folder), market_files.bill_rate(folder)
    return _from_1965_to_2011(returns, THREE_YEARS_OF_DAYS, bills)


TABLES = (
    (5, table_5, "10 industries, 1965 to 2011"),
    (7, table_7, "25 portfolios by size and value, 1965 to 2011"),
    (2, table_2, "asset classes. STAND-IN DATA: ten other asset classes, 2002 to 2023"),
    (3, table_3, "commodities. STAND-IN DATA: another set of 23 futures, 1988 to 2009"),
    (6, table_6, "49 industries, 1965 to 2011. STAND-IN DATA: monthly rows in place of daily"),
)


def side_by_side(ours, paper):
    """Write each of our figures, with one decimal more, before the paper's in brackets."""
    cells = {
        heading: [
            f"{factor * ours.loc[name, column]:.{decimals + 1}f} ({factor * figure:.{decimals}f})"
            for name, figure in paper[column].items()
        ]
        for column, (heading, factor, decimals) in COLUMNS.items()
    }
    return pd.DataFrame(cells, index=paper.index).to_string(col_space=14)


def show(folder):
    print("Chaves, Hsu, Li and Shakernia (2012): our figures, with the paper's in brackets")
    for number, run, subject in TABLES:
        print(f"\nTable {number}: {subject}\n")
        print(side_by_side(run(folder), published(number)))
