"""A covariance that is given by its factors, and never formed."""

from .._base import stored
from .._base.hints import Labelled, PerAsset
from .._labels.factor_parts import strip_factor_model
from .._labels.labels import Labels
from .factor_model import FactorModel


class FactorCovariance:
    """The covariance Σ = B F B' + diag(d) of n assets on k factors, in O(nk) memory.

    It stands for `cov` in `risk_parity`, `solve`, `equal_weight`, `inverse_volatility` and every
    measure. The leading axes of its parts broadcast against each other, and against budgets.

    Parameters
    ----------
    loadings : array_like or DataFrame, shape (..., n, k)
        B, with a row for each asset and a column for each factor. A float32 or float64 array is
        kept, not copied. A frame indexed by (date, asset) is a batch, in which an asset without a
        row is missing. In a polars frame, a column of text may name the assets.
    factor_cov : array_like, DataFrame, Series or dict, shape (..., k, k) or (..., k)
        F, or the variances of uncorrelated factors. It may be singular. An array whose last two
        axes both have length k is always read as matrices. A frame is one matrix, a
        (date, factor) stack of them, or a row of variances for each date.
    specific_variance : array_like, Series, dict or DataFrame, shape (..., n)
        d, the variance of each asset that the factors leave unexplained. It may be zero.

    Raises
    ------
    TypeError, ValueError
        If the types, shapes or labels do not fit. Bad numbers get a status from `solve`, as in a
        matrix. An indefinite `factor_cov` is always refused there, with or without `check_psd`.

    Examples
    --------
    >>> import equirisk as eq
    >>> eq.risk_parity(eq.FactorCovariance([[1.0], [2.0]], [1.0], [3.0, 5.0]))
    array([0.6, 0.4])
    """

    def __init__(
        self, loadings: PerAsset, factor_cov: PerAsset, specific_variance: PerAsset
    ) -> None:
        parts, labels = strip_factor_model(loadings, factor_cov, specific_variance)
        self._model = model = FactorModel(*parts)
        try:
            batch = model.shape[:-2]
        except ValueError:
            raise ValueError(
                "the batch shapes of loadings, factor_cov and specific_variance do not broadcast: "
                f"{model.loadings.shape[:-2]}, {model.factor_cov.shape[:-2]} and "
                f"{model.specific_variance.shape[:-1]}"
            ) from None
        self._labels = labels.within(batch)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the matrices that it stands for, (..., n, n)."""
        return self._model.shape

    def to_dense(self) -> Labelled:
        """Return Σ itself, labelled as the parts are. Each matrix takes 8n² bytes."""
        return self._labels.per_pair(self._model.dense())

    def __getstate__(self) -> stored.State:
        return stored.state_of(self, model=self._model, labels=self._labels)

    def __setstate__(self, state: stored.State) -> None:
        parts = stored.open_state(self, state)
        self._model, self._labels = FactorModel(**parts["model"]), Labels(**parts["labels"])

    def __repr__(self) -> str:
        return f"<FactorCovariance: shape {self.shape}, {len(self._model.factors)} factors>"


def model_of(cov: FactorCovariance) -> tuple[FactorModel, Labels]:
    return cov._model, cov._labels
