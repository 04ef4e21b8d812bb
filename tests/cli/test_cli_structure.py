"""The flags for asset classes, hierarchies and factors."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import equirisk as eq
from cli_support import risk_shares, run, saved, simulated

ASSETS = list("abcde")
RETURNS = simulated(assets=ASSETS) @ pd.DataFrame(np.tri(5).T + np.eye(5), ASSETS, ASSETS)
COV = RETURNS.cov()
CLASSES = "a,equity\nb,bonds\nc,equity\nd,equity\ne,bonds\n"
LOADINGS = pd.DataFrame({"growth": [1, 0.2, 1.125, 0.8, 0], "rates": [0, 1, -0.1, 0.3, 2]}, ASSETS)
FACTORS = "--strategy factor-risk-parity --loadings b.csv"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(RETURNS, "r.csv")
    saved(LOADINGS, "b.csv")
    Path("c.csv").write_text(CLASSES)


def document(command):
    return run(*command.split(), "--format", "json").json()


def factor_shares(weights, cov=COV):
    exposures = LOADINGS.T @ pd.Series(weights)
    prices = np.linalg.solve(LOADINGS.to_numpy().T @ np.linalg.solve(cov, LOADINGS), exposures)
    return exposures * prices / (pd.Series(weights) @ cov @ pd.Series(weights))


def test_classes_share_the_risk_and_budgets_apply_within_them():
    command = "weights r.csv --classes c.csv --class-budgets bonds=40,equity=60 --budgets 4,1,1,1,3"
    found = document(command)
    weights = found["weights"]
    assert_allclose(risk_shares(weights, COV), [0.4, 0.1, 0.1, 0.1, 0.3])
    assert found["class_shares"] == pytest.approx({"equity": 0.6, "bonds": 0.4})
    assert found["class_weights"]["bonds"] == pytest.approx(bonds := weights["b"] + weights["e"])
    assert run(*command.split()).out.split()[-3:] == ["bonds", f"{bonds:.2%}", "40.00%"]
    lines = run(*command.split(), "--format", "csv").out.splitlines()
    assert (lines[0], len(lines)) == ("asset,weight,risk_share", 6)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "a;é\r\nb;NA\r\nc;é\r\nd;é\r\ne;NA\r\n",
        "Classes, 2024\n\nz\tother\ne\tNA\nd\té\nc\té\nb\tNA\na\té\n",
        ",0\na,é\nb,NA\nc,é\nd,é\ne,NA\n",
        ",kind,ticker\n0,é,a\n1,NA,b\n2,é,c\n3,é,d\n4,NA,e\n",
        "Ticker|Name|Asset class\nz|Z|\na |A|é\nb|B|NA\nc|C|é\nd|D|é\ne|E|NA\n",
    ],
)
def test_classes_as_people_save_them(text, encoding):
    Path("c.csv").write_bytes(text.encode(encoding))
    Path("s.csv").write_bytes("class;share\nNA;0,25\né;0,75\n".encode(encoding))
    found = document("weights r.csv --classes c.csv --class-budgets s.csv")
    assert_allclose(risk_shares(found["weights"], COV), [0.25, 0.125, 0.25, 0.25, 0.125])


def test_a_named_column_of_a_workbook():
    table = pd.DataFrame({"Class": list("xxxxy"), "Region": list("uvuvv")}, ASSETS)
    table.to_excel("c.xlsx")
    found = document("weights r.csv --classes c.xlsx:Region")
    assert_allclose(risk_shares(found["weights"], COV), [1 / 4, 1 / 6, 1 / 4, 1 / 6, 1 / 6])


def test_a_class_without_assets_gives_up_its_budget_aloud():
    Path("c.csv").write_text(CLASSES + "z,gold\n")
    found = document("weights r.csv --classes c.csv --class-budgets equity=3,bonds=1,gold=5")
    assert found["class_shares"] == pytest.approx({"equity": 0.75, "bonds": 0.25})
    assert "no asset is in 'gold'" in found["warnings"][0]


def test_a_late_asset_leaves_its_budget_in_its_class():
    saved(RETURNS.assign(a=RETURNS["a"][330:]), "r.csv")
    flags = "r.csv --window 100 --rebalance 150 --classes c.csv"
    found = document(f"rolling {flags}")
    traded = document(f"backtest {flags} --strategy risk-parity")
    for date, weights in found["weights"].items():
        cov = RETURNS[:date][-100:].cov()
        assert_allclose(risk_shares(weights, cov), [0, 0.25, 0.25, 0.25, 0.25])
        assert found["class_shares"][date] == pytest.approx({"equity": 0.5, "bonds": 0.5})
    shares = risk_shares(traded["next_target"]["risk-parity"], RETURNS[-100:].cov())
    assert_allclose(shares, [0, 0.25, 0.25, 0.25, 0.25])
    assert traded["settings"]["Classes"] == "c.csv"


def test_a_hierarchy_takes_its_flags_limits_and_leverage():
    flags = "--strategy hierarchical --linkage ward --cluster-risk volatility --upper 30%"
    options = {"linkage": "ward", "risk": "volatility", "constraints": eq.Constraints(upper=0.3)}
    expected = eq.hierarchical_risk_parity(COV, **options)
    found = document(f"weights r.csv {flags} --target-volatility 10% --periods-per-year 4")
    times = 0.05 / np.sqrt(expected @ COV @ expected)
    assert found["weights"] == pytest.approx((times * expected).to_dict())
    assert_allclose(list(found["risk_shares"].values()), risk_shares(found["weights"], COV))
    found = document(f"backtest r.csv --window 100 {flags}")
    expected = eq.hierarchical_risk_parity(RETURNS[-100:].cov(), **options)
    assert found["next_target"]["hierarchical"] == pytest.approx(expected.to_dict())


@pytest.mark.parametrize(
    "save",
    [
        lambda: LOADINGS[::-1].to_csv("b.csv", sep=";", decimal=",", encoding="utf-16"),
        lambda: LOADINGS.T.to_csv("b.csv", sep="\t"),
        lambda: LOADINGS.assign(name="A fund").reset_index().to_csv("b.csv"),
        lambda: LOADINGS.reindex(["y", "z", *ASSETS]).to_csv("b.csv"),
    ],
)
def test_factors_bear_their_budgets(save):
    save()
    found = document(f"weights r.csv {FACTORS} --factor-budgets rates=1,growth=3")
    assert_allclose(factor_shares(found["weights"]), [0.75, 0.25])
    assert found["factor_shares"] == pytest.approx({"growth": 0.75, "rates": 0.25, "residual": 0})


def test_a_negative_exposure():
    found = document(f"weights r.csv {FACTORS} --factor-signs rates=-1 --scale gross")
    weights = pd.Series(found["weights"])
    assert np.sign(LOADINGS.T @ weights).tolist() == [1, -1]
    assert weights.abs().sum() == pytest.approx(1)


def test_factors_may_be_short_beside_risk_parity():
    found = document(
        "backtest r.csv --window 100 --strategy risk-parity,factor-risk-parity --loadings b.csv "
        "--factor-budgets 1,4 --scale gross --short-fee 1%"
    )
    weights = found["next_target"]["factor-risk-parity"]
    assert_allclose(factor_shares(weights, RETURNS[-100:].cov()), [0.2, 0.8])
    assert sum(map(abs, weights.values())) == pytest.approx(1)
    assert "--scale: for factor-risk-parity only." in found["notes"]


def test_at_no_importance_the_classes_alone_count():
    flags = f"r.csv --window 100 {FACTORS} --importance 0 --classes c.csv"
    for weights in (
        document(f"weights {flags}")["weights"],
        document(f"backtest {flags}")["next_target"]["factor-risk-parity"],
    ):
        shares = risk_shares(weights, RETURNS[-100:].cov())
        assert_allclose(shares, [1 / 6, 1 / 4, 1 / 6, 1 / 6, 1 / 4])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("rolling --class-budgets a=1", "--class-budgets has no effect without --classes"),
        ("weights --classes c.csv --class-budgets 1,2", "expected shares by name"),
        ("weights --classes c.csv --class-budgets bonds=1", "gives none for 'equity'"),
        ("weights --classes c.csv --class-budgets bond=1", "but the classes are"),
        ("weights --classes c.csv --class-budgets bonds=0,equity=0", "must not all be 0"),
        ("weights --classes c.csv -o c.csv", "would replace the input"),
        ("backtest --classes c.csv --strategy hierarchical", "--classes has no effect"),
        ("backtest --linkage ward", "--linkage has no effect without --strategy hierarchical"),
        ("weights --importance 1", "--importance has no effect without --strategy factor"),
        ("weights --strategy factor-risk-parity", "needs --loadings"),
        ("weights --strategy hierarchical --measure cvar", "--measure has no effect"),
        ("weights --strategy hierarchical --budgets 1,1,1,1,2", "--budgets has no effect"),
        ("weights --strategy hierarchical --classes c.csv --format csv", "CSV has no sums"),
        (f"weights {FACTORS} --upper 50%", "--upper has no effect"),
        (f"weights {FACTORS} --signs a=-1", "--signs has no effect"),
        (f"weights {FACTORS} --budgets 1,1,1,1,2", "without --importance"),
        (f"weights {FACTORS} --importance 50", "Write 50%"),
        (f"weights {FACTORS} --importance 1 --scale gross", "--scale has no effect"),
        (f"weights {FACTORS} --importance 0.5 --budgets 1,1,1,1,-1", "error: --budgets must"),
        (f"weights {FACTORS} --factor-budgets 1,-1", "--factor-budgets must not be negative"),
        (f"weights {FACTORS} --factor-budgets 1,2,3", "3 figures for 2 factors"),
        (f"weights {FACTORS} -o b.csv", "would replace the input"),
        (f"backtest {FACTORS} --budgets 1,1,1,1,2", "--budgets has no effect"),
        (f"backtest {FACTORS} --importance 1 --short-fee 1%", "--short-fee has no effect"),
    ],
)
def test_a_wrong_call(flags, message):
    assert message in run(*flags.split(), "--window", 100, "r.csv", code=2).err


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("c.csv", CLASSES.replace("c,equity\n", ""), "no line for 'c'"),
        ("c.csv", CLASSES + "a,bonds\n", "'a' is named twice, on lines 1 and 6"),
        ("c.csv", CLASSES.replace("b,bonds", "b,#N/A"), "line 2 gives no class for 'b'"),
        ("c.csv", CLASSES.replace("d,equity", "d,Equity"), "'Equity' is spelled 'equity'"),
        ("c.csv", CLASSES.replace("\n", ",x\n"), "several columns"),
        ("b.csv", LOADINGS.replace(0.8, np.nan).to_csv(), "'d' on 'growth', got a blank"),
        ("b.csv", LOADINGS.to_csv(header=False), "no factor's name"),
        ("b.csv", LOADINGS.to_csv(header=["f", "f"]), "the factor 'f' is named twice"),
        ("b.csv", LOADINGS.to_csv(sep=";").replace("0.2", "0,2"), "points and commas are mixed"),
        ("b.csv", LOADINGS.assign(rates="#N/A").to_csv(), "'a' on 'rates', got '#N/A'"),
    ],
)
def test_a_faulty_file(name, text, message):
    Path(name).write_text(text)
    assert message in run("weights", "r.csv", *FACTORS.split(), "--classes", "c.csv", code=3).err
