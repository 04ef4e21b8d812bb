"""`HRPOpt` beside PyPortfolioOpt's class of that name."""

import json
import pickle

import numpy as np
import pypfopt
import pytest

import equirisk as eq
import market_data
from equirisk.compat import HRPOpt
from peer_inputs import LINKAGES, TABLES, mend_pypfopt, simulated

mend_pypfopt()


def with_blanks(returns):
    returns.iloc[:60, 1] = returns.iloc[100:110, 2] = np.nan
    return returns


def assert_agrees(linkage="single", **given):
    ours, theirs = HRPOpt(**given), pypfopt.HRPOpt(**given)
    found, expected = ours.optimize(linkage), theirs.optimize(linkage)
    assert (type(found), list(found)) == (type(expected), list(expected))
    assert found == pytest.approx(expected, rel=1e-11)
    np.testing.assert_allclose(ours.weights, theirs.weights, rtol=1e-11)
    np.testing.assert_allclose(ours.clusters, theirs.clusters, rtol=1e-10)
    return ours, theirs


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("linkage", LINKAGES)
def test_weights_and_clusters(table, linkage):
    assert_agrees(linkage, returns=table())
    assert_agrees(linkage, cov_matrix=table().cov())
    assert_agrees(linkage, returns=with_blanks(table().copy()))


def test_funds_that_list_on_different_dates():
    returns = market_data.etfs()
    with pytest.warns(eq.DataWarning, match="beyond ±1"):
        found = HRPOpt(returns).optimize()
    expected = pypfopt.HRPOpt(returns).optimize()
    assert found == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("given", [{"returns": simulated()}, {"cov_matrix": simulated().cov()}])
def test_performance_and_what_it_prints(given, capsys):
    ours, theirs = assert_agrees(**given)
    options = {"frequency": 52} if "returns" in given else {}
    expected = theirs.portfolio_performance(True, 0.02, **options)
    printed = capsys.readouterr().out
    assert ours.portfolio_performance(True, 0.02, **options) == pytest.approx(expected)
    assert capsys.readouterr().out == printed


@pytest.mark.parametrize("name", ["w.csv", "w.json", "w.txt"])
def test_cleaned_and_saved_weights(name, tmp_path):
    texts, cleaned = [], []
    for model in assert_agrees(returns=simulated()):
        model.set_weights({"gold": 5e-5, "stocks": -0.123456789, "bonds": 1.1, "credit": 0.02})
        pickle.loads(pickle.dumps(model)).save_weights_to_file(str(tmp_path / name))
        texts.append((tmp_path / name).read_text())
        (tmp_path / name).unlink()
        cleaned.append([model.clean_weights(0.05, None), model.clean_weights(rounding=2)])
    assert texts[0] == texts[1]
    assert cleaned[0] == cleaned[1]


def test_a_suffix_may_be_in_capitals(tmp_path):
    model = HRPOpt(simulated())
    weights = {"stocks": 0.4, "credit": 0.3, "gold": 0.2, "bonds": 0.1}
    model.set_weights(weights)
    model.save_weights_to_file(tmp_path / "w.JSON")
    assert json.loads((tmp_path / "w.JSON").read_text()) == weights


def test_rows_of_a_covariance_go_by_name():
    cov = simulated().cov()
    expected = pypfopt.HRPOpt(cov_matrix=cov).optimize()
    assert HRPOpt(cov_matrix=cov[::-1]).optimize() == pytest.approx(expected)


def test_one_asset_gets_everything():
    assert HRPOpt(simulated()[["gold"]]).optimize() == {"gold": 1}


def test_arguments_without_effect_warn():
    returns = simulated()
    with pytest.warns(eq.EquiriskWarning, match="cov_matrix has no effect"):
        assert_agrees(returns=returns, cov_matrix=returns[:20].cov())
    model, _ = assert_agrees(cov_matrix=returns.cov())
    with pytest.warns(eq.EquiriskWarning, match="frequency has no effect"):
        model.portfolio_performance(frequency=12)


@pytest.mark.parametrize("value", [0.0, 0.001, np.nan, np.inf])
def test_a_column_without_a_variance_is_named(value):
    with pytest.raises(ValueError, match="'gold'"):
        HRPOpt(simulated().assign(gold=value)).optimize()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda _: HRPOpt(), ValueError, "returns or cov_matrix"),
        (lambda _: HRPOpt(np.eye(2)), TypeError, "returns must be"),
        (lambda _: HRPOpt(cov_matrix=np.eye(2)), TypeError, "cov_matrix must be"),
        (lambda m: m.optimize("nearest"), ValueError, "linkage_method"),
        (lambda m: m.clean_weights(), AttributeError, "no weights yet"),
        (lambda m: m.portfolio_performance(), ValueError, "no weights yet"),
        (lambda m: m.set_weights({"stocks": 1}), KeyError, "credit"),
        (lambda m: m.optimize() and m.clean_weights(rounding=0), ValueError, "rounding"),
        (lambda m: m.optimize() and m.save_weights_to_file("w.xml"), NotImplementedError, "xml"),
    ],
)
def test_wrong_calls(call, error, message):
    with pytest.raises(error, match=message):
        call(HRPOpt(simulated()))
