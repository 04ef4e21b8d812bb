"""PyPortfolioOpt's ``HRPOpt``."""

import json
import os
from collections import OrderedDict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.extras import require
from .._base.hints import Labelled
from .._base.warn import DataWarning, EquiriskWarning, warn
from .._history.estimators import covariance
from .._labels.matrices import strip_matrices
from .._portfolios.objectives.hierarchical import hierarchical_risk_parity

pd = require("pandas", "sklearn")
hierarchy = require("scipy.cluster.hierarchy", "sklearn")

_LINKAGES = ("single", "complete", "average", "weighted", "centroid", "median", "ward")
# PyPortfolioOpt rounds the correlations of a given matrix, and near ties then shape the tree.
_CORRELATION_DECIMALS = 6
_TRADING_DAYS = 252


class HRPOpt:
    """Hierarchical risk parity, with the arguments and methods of PyPortfolioOpt's class.

    Parameters
    ----------
    returns : DataFrame, optional
        Returns, with a column for each asset. Blanks are skipped pair by pair.
    cov_matrix : DataFrame, optional
        Their covariance, which is used only if there are no `returns`.

    Attributes
    ----------
    tickers : list
    n_assets : int
    weights : ndarray or None
        In the order of `tickers`.
    clusters : ndarray or None
        SciPy's linkage matrix, from the last `optimize`.
    """

    __module__ = "equirisk.compat"

    def __init__(self, returns: Labelled = None, cov_matrix: Labelled = None) -> None:
        if returns is None and cov_matrix is None:
            raise ValueError("HRPOpt needs returns or cov_matrix")
        name, table = ("cov_matrix", cov_matrix) if returns is None else ("returns", returns)
        if not isinstance(table, pd.DataFrame):
            raise TypeError(f"{name} must be a pandas DataFrame, got {type(table).__name__}")
        if returns is not None and cov_matrix is not None:
            warn(EquiriskWarning, "cov_matrix has no effect beside returns. Pass only one.")
        self.returns, self.cov_matrix = returns, cov_matrix
        self.tickers = list(table.columns)
        self.n_assets = len(self.tickers)
        self.weights: Floats | None = None
        self.clusters: Floats | None = None

    def optimize(self, linkage_method: str = "single") -> OrderedDict[Any, float]:
        """Set `weights` and `clusters` by one of SciPy's linkages. The result is sorted by name."""
        if linkage_method not in _LINKAGES:
            raise ValueError(f"linkage_method must be one of {_LINKAGES}, got {linkage_method!r}")
        cov = self._covariance()
        distances = self._distances(cov)
        if not np.isfinite(distances).all():
            # This names the asset whose variance or covariance is the cause.
            hierarchical_risk_parity(cov)
            first, second = np.argwhere(~np.isfinite(distances))[0]
            raise ValueError(
                f"assets {self.tickers[first]!r} and {self.tickers[second]!r} have no correlation: "
                "one is constant on the rows that they share"
            )
        pairs = distances[np.triu_indices(self.n_assets, 1)]
        clusters = hierarchy.linkage(pairs, linkage_method) if pairs.size else np.empty((0, 4))
        possible = _clipped(cov) if self._has_blanks() else cov
        weights: Labelled = hierarchical_risk_parity(possible, linkage=clusters)
        self.clusters = clusters
        self.set_weights(weights.to_dict())
        return OrderedDict(weights.sort_index().items())

    def portfolio_performance(
        self, verbose: bool = False, risk_free_rate: float = 0.0, frequency: int = _TRADING_DAYS
    ) -> tuple[float | None, float, float | None]:
        """Return the annual mean return, volatility and Sharpe ratio, with `frequency` rows a year.

        From a `cov_matrix`, which is taken to be annual, there is only the volatility.
        """
        if self.weights is None:
            raise ValueError("there are no weights yet: call optimize or set_weights")
        variance = self.weights @ self._covariance().to_numpy() @ self.weights
        mean = sharpe = None
        if self.returns is None:
            if frequency != _TRADING_DAYS:
                warn(EquiriskWarning, "frequency has no effect on cov_matrix, which must be annual")
            volatility = float(np.sqrt(variance))
        else:
            volatility = float(np.sqrt(variance * frequency))
            mean = float(self.returns.mean().to_numpy() @ self.weights * frequency)
            sharpe = (mean - risk_free_rate) / volatility
        if verbose:
            if mean is not None:
                print(f"Expected annual return: {mean:.1%}")
            print(f"Annual volatility: {volatility:.1%}")
            if sharpe is not None:
                print(f"Sharpe Ratio: {sharpe:.2f}")
        return mean, volatility, sharpe

    def set_weights(self, input_weights: Mapping[Any, float]) -> None:
        """Set `weights` from a mapping that has every ticker."""
        self.weights = np.array([input_weights[ticker] for ticker in self.tickers], float)

    def clean_weights(
        self, cutoff: float = 1e-4, rounding: int | None = 5
    ) -> OrderedDict[Any, float]:
        """Return the weights, with 0 for those below `cutoff` in size, to `rounding` decimals."""
        if self.weights is None:
            raise AttributeError("there are no weights yet: call optimize or set_weights")
        if rounding is not None and not (isinstance(rounding, int) and rounding > 0):
            raise ValueError(f"rounding must be a positive integer or None, got {rounding!r}")
        kept = np.where(np.abs(self.weights) < cutoff, 0.0, self.weights)
        shown = kept if rounding is None else kept.round(rounding)
        return OrderedDict(zip(self.tickers, shown.tolist(), strict=True))

    def save_weights_to_file(self, filename: str | os.PathLike[str] = "weights.csv") -> None:
        """Write `clean_weights` to a file whose name ends in .csv, .json or .txt."""
        weights, path = dict(self.clean_weights()), Path(filename)
        if (suffix := path.suffix.lower()) == ".csv":
            pd.Series(weights).to_csv(path, header=False)
        elif suffix in (".json", ".txt"):
            path.write_text(json.dumps(weights) if suffix == ".json" else str(weights), "utf-8")
        else:
            raise NotImplementedError(f"filename must end in .csv, .json or .txt, got {filename}")

    def _has_blanks(self) -> bool:
        return self.returns is not None and bool(self.returns.isna().to_numpy().any())

    def _covariance(self) -> Labelled:
        """Return the matrix with both axes in the order of `tickers`."""
        if self.returns is None:
            matrix, labels = strip_matrices(self.cov_matrix)
            cov = pd.DataFrame(matrix, labels.assets, labels.assets)
            return cov.loc[self.tickers, self.tickers]
        if self._has_blanks():
            return self.returns.cov()
        # The order of the rows does not matter, so their dates are not checked.
        return covariance(self.returns.reset_index(drop=True))

    def _distances(self, cov: Labelled) -> Floats:
        if self._has_blanks():
            corr = self.returns.corr().to_numpy()
        else:
            matrix = cov.to_numpy(float)
            with np.errstate(divide="ignore", invalid="ignore"):
                volatilities = np.sqrt(np.diagonal(matrix))
                corr = matrix / np.outer(volatilities, volatilities)
        if self.returns is None:
            corr = corr.round(_CORRELATION_DECIMALS)
        return np.asarray(np.sqrt(np.clip((1 - corr) / 2, 0, 1)))


def _clipped(cov: Labelled) -> Labelled:
    """Hold the correlations of a pairwise estimate within ±1, as the core requires."""
    bounds = np.sqrt(np.outer(np.diagonal(cov), np.diagonal(cov)))
    sizes = np.abs(cov.to_numpy()) / bounds
    first, second = np.unravel_index(sizes.argmax(), sizes.shape)
    if round(sizes[first, second], _CORRELATION_DECIMALS) > 1:
        assets = cov.columns.tolist()
        warn(
            DataWarning,
            f"blanks in returns imply a correlation of size {sizes[first, second]:.3f} between "
            f"assets {assets[first]!r} and {assets[second]!r}. Any beyond ±1 is clipped; "
            "returns.dropna() avoids that.",
        )
    return cov.clip(-bounds, bounds)
