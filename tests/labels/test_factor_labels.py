"""The parts of a factor model are matched by label."""

import numpy as np
import pytest

import equirisk as eq
from support import assert_solves

pd = pytest.importorskip("pandas")

ASSETS, FACTORS = ["A", "B", "C"], ["market", "value"]
DATES = pd.to_datetime(["2020-01-31", "2020-02-29"])
LOADINGS = pd.DataFrame([[1.0, 0.5], [0.8, -0.3], [1.2, 0.1]], ASSETS, FACTORS)
FACTOR_COV = pd.DataFrame([[0.04, 0.005], [0.005, 0.01]], FACTORS, FACTORS)
SPECIFIC = pd.Series([0.01, 0.02, 0.03], ASSETS)
DENSE = LOADINGS @ FACTOR_COV @ LOADINGS.T + np.diag(SPECIFIC)


def test_assets_and_factors_are_aligned():
    model = eq.FactorCovariance(LOADINGS, FACTOR_COV[::-1], SPECIFIC[::-1])
    pd.testing.assert_frame_equal(model.to_dense(), DENSE)
    weights = eq.risk_parity(model, {"C": 3, "B": 2, "A": 1})
    assert list(weights.index) == ASSETS
    assert_solves(weights, DENSE.to_numpy(), np.array([1, 2, 3]))


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_factor_variances_are_aligned(kind):
    model = eq.FactorCovariance(LOADINGS, kind({"value": 1.0, "market": 4.0}), SPECIFIC)
    pd.testing.assert_frame_equal(
        model.to_dense(), LOADINGS * [4, 1] @ LOADINGS.T + np.diag(SPECIFIC)
    )


def test_dates_are_aligned_and_an_absent_row_is_missing():
    loadings = pd.concat([LOADINGS, LOADINGS[1:]], keys=DATES)
    factor_cov = pd.concat([9 * FACTOR_COV, FACTOR_COV], keys=DATES[::-1])
    specific = pd.DataFrame([9 * SPECIFIC, SPECIFIC], DATES[::-1])
    model = eq.FactorCovariance(loadings, factor_cov, specific)
    weights = eq.risk_parity(model, missing="drop")
    assert weights.index.equals(DATES)
    assert_solves(weights.iloc[0], DENSE.to_numpy())
    assert_solves(weights.iloc[1], DENSE.to_numpy(), np.array([0, 1, 1]))
    pd.testing.assert_frame_equal(model.to_dense().loc[DATES[0]], DENSE)


def test_a_polars_frame_names_its_assets_in_a_column():
    pl = pytest.importorskip("polars")
    loadings = pl.DataFrame({"asset": ASSETS, **LOADINGS.to_dict("list")})
    weights = eq.risk_parity(eq.FactorCovariance(loadings, FACTOR_COV, dict(SPECIFIC[::-1])))
    assert weights.columns == ASSETS
    assert_solves(weights.row(0), DENSE.to_numpy())


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ((LOADINGS.rename(columns={"value": "size"}), FACTOR_COV, SPECIFIC), "loadings: 'size'"),
        ((LOADINGS, FACTOR_COV, SPECIFIC[1:]), "only in loadings: 'A'"),
        ((LOADINGS.rename({"B": "A"}), FACTOR_COV, SPECIFIC), "repeat: 'A'"),
        ((LOADINGS, FACTOR_COV, SPECIFIC - 0.015), "asset 'A'"),
    ],
)
@pytest.mark.parametrize("call", [eq.risk_parity, eq.inverse_volatility])
def test_errors_name_the_label(model, words, call):
    with pytest.raises(ValueError, match=words):
        call(eq.FactorCovariance(*model))


def test_a_failure_names_the_factor():
    with pytest.raises(eq.SolveError, match="factor 'value'"):
        eq.risk_parity(eq.FactorCovariance(LOADINGS, [1, -1], SPECIFIC))
