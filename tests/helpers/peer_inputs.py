"""Returns for the tests that run beside ffn, bt, riskparityportfolio and skfolio."""

import numpy as np
import pandas as pd

import market_data

BUDGETS = {"stocks": 4.0, "credit": 3.0, "gold": 2.0, "bonds": 1.0}

LINKAGES = ["single", "complete", "average", "weighted", "centroid", "median", "ward"]


def simulated(rows=300):
    """Daily returns of the assets in `BUDGETS`. Bonds hedge stocks and credit; gold does not."""
    rng = np.random.default_rng(7)
    market = rng.normal(size=(rows, 1)) * [1.0, 0.8, 0.4, -0.6]
    values = (market + rng.normal(size=(rows, 4))) * [0.01, 0.005, 0.008, 0.004] + 3e-4
    return pd.DataFrame(values, pd.bdate_range("2020-01-01", periods=rows), list(BUDGETS))


def industries():
    return market_data.industries().iloc[-300:]


def asset_classes():
    return market_data.asset_classes().iloc[-300:, 1:]


TABLES = [simulated, industries, asset_classes]


def mend_pypfopt():
    """PyPortfolioOpt 1.6 checks a linkage against a private name, which SciPy 1.18 lacks."""
    from scipy.cluster import hierarchy

    vars(hierarchy).setdefault("_LINKAGE_METHODS", LINKAGES)
