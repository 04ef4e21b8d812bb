"""Each name of `compat` works with only the packages that it uses."""

import textwrap

from support import python_output


def run_without(packages, code):
    block = f"import sys; sys.modules.update(dict.fromkeys({packages.split()}))\n"
    return python_output(block + textwrap.dedent(code)).splitlines()


def test_numpy_alone_gives_design_and_names_the_extra_for_the_rest():
    code = """
        from equirisk import compat
        print(compat.design([[4, 0], [0, 9]], [1, 1]), hasattr(compat, "misspelt"))
        for name in ("calc_erc_weights", "WeighERC", "RiskParity"):
            try:
                getattr(compat, name)
            except ImportError as error:
                print(error.name, "equirisk[sklearn]" in str(error))
    """
    assert run_without("pandas scipy sklearn skfolio ffn bt", code) == [
        "[0.6 0.4] False",
        "pandas True",
        "pandas True",
        "sklearn True",
    ]


def test_pandas_is_enough_for_ffn_and_bt_calls():
    code = """
        import pandas as pd
        from equirisk.compat import WeighERC, calc_erc_weights
        returns = pd.DataFrame([[0.01, 0.01], [-0.01, 0.01], [0.01, -0.01], [-0.01, -0.01]])
        print(calc_erc_weights(returns).round(9).tolist(), WeighERC().name)
    """
    assert run_without("scipy sklearn skfolio ffn bt", code) == ["[0.5, 0.5] WeighERC"]


def test_the_estimator_predicts_and_scores_without_skfolio():
    code = """
        import pickle
        import numpy as np, pandas as pd, pytest
        from sklearn.model_selection import GridSearchCV
        from equirisk.compat import RiskParity

        values = np.random.default_rng(0).normal(0, 0.01, (40, 2))
        returns = pd.DataFrame(values, columns=["a", "b"])
        search = GridSearchCV(RiskParity(), {"budgets": [{"b": 0, "a": 1}]}, cv=2).fit(returns)
        model = pickle.loads(pickle.dumps(search.best_estimator_))
        pd.testing.assert_series_equal(model.fit_predict(returns), returns.a, check_names=False)
        assert model.score(returns) == pytest.approx(returns.a.mean() / returns.a.std())
        assert model.predict(returns.shift()).iloc[0] == 0
        with pytest.raises(ValueError, match="feature names"):
            model.predict(returns[["b", "a"]])
        with pytest.raises(ImportError, match="need skfolio"):
            RiskParity(fallback="previous_weights").fit(returns)
        print(RiskParity().fit(values).predict(values).shape)
    """
    assert run_without("skfolio", code) == ["(40,)"]


def test_the_classes_name_the_library_that_they_lack():
    code = """
        from equirisk import compat
        portfolio = compat.RiskParityPortfolio([[4, 0], [0, 9]])
        portfolio.design()
        print(portfolio.weights)
        for use in ("compat.HRPOpt", "compat.RiskBudgeting", "portfolio.design(cvec=[2])"):
            try:
                eval(use)
            except ImportError as error:
                print(error.name, "pip install" in str(error))
    """
    assert run_without("pandas scipy sklearn skfolio pypfopt riskparityportfolio", code) == [
        "[0.6 0.4]",
        "pandas True",
        "skfolio True",
        "scipy True",
    ]


def test_a_star_import_needs_none_of_the_peers():
    code = """
        from equirisk.compat import *
        print(HRPOpt.__name__, RiskParity.__name__, "RiskBudgeting" in dir())
    """
    peers = "skfolio pypfopt riskparityportfolio ffn bt"
    assert run_without(peers, code) == ["HRPOpt RiskParity False"]
