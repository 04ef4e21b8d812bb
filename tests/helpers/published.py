"""Portfolios that others have printed, each with its source and the precision it was printed to."""

from dataclasses import dataclass, field

import numpy as np

from support import constant_correlation, correlation, covariance


@dataclass(frozen=True, eq=False)
class Case:
    """One published answer.

    `problem` is "budgets", "min-variance", "max-diversification", or the definition under which
    the source applies its `limits`. `budgets=None` means equal budgets, and `weights=None` that
    the problem has no answer. `limits` are arguments of `Constraints`, and `options` of `solve`.
    `homogeneous_weights`, to seven decimals, is the answer under that definition; it was computed
    independently and is not in the source.
    """

    name: str
    source: str
    cov: np.ndarray
    weights: list | None
    atol: float
    problem: str = "budgets"
    budgets: list | None = None
    limits: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)
    homogeneous_weights: list | None = None


MAILLARD = "Maillard, Roncalli and Teiletche (2010), section 4.1 of the May 2009 working paper"
BRUDER = "Bruder and Roncalli (2012), SSRN 2009778"
RICHARD = "Richard and Roncalli (2019), arXiv 1902.05710"
ALLOCATION_JS = "the tests of github.com/lequant40/portfolio_allocation_js at b687956"
BAI = f"Bai, Scheinberg and Tutuncu (2016), as quoted in {ALLOCATION_JS}"
CHOUEIFATY = f"Choueifaty and Coignard (2008), example 2, as quoted in {ALLOCATION_JS}"
PYFENG = "PyFENG 0.5.0, the docstring of RiskParity"
PYRB = "github.com/jcrichard/pyrb at 250054e, the ConstrainedRiskBudgeting notebook"
RONCALLI = "Roncalli, solutions to Introduction to Risk Parity, arXiv 1403.1889, exercise 2.7"
CONVEXFI = "github.com/convexfi/riskparity.py, the minimal-usage tutorial"
FFN = "github.com/pmorissette/ffn/pull/348"

# The formatter would give each argument a line, and the tables would no longer read as tables.
# fmt: off
RISING_VOLS = [0.1, 0.2, 0.3, 0.4]
UNCORRELATED = covariance(RISING_VOLS, np.eye(4))
HALF_CORRELATED = covariance(RISING_VOLS, constant_correlation(4, 0.5))
TWO_BLOCKS = covariance(RISING_VOLS, correlation([0.8], [0, 0], [0, 0, -0.5]))
LINKED_BLOCKS = covariance(RISING_VOLS, correlation([0.8], [0.2, 0.2], [0.2, 0.2, 0.5]))
WITH_HEDGE = covariance([0.2, 0.1, 0.05], correlation([0.5], [-0.25, -0.25]))
WITHOUT_HEDGE = covariance([0.2, 0.1, 0.05], correlation([0.5], [0.25, 0.25]))
FOUR_ASSETS = covariance([0.1, 0.15, 0.2, 0.3], correlation([0.5], [0.5, 0.5], [0.5, 0.5, 0.75]))
FIVE_ASSETS = covariance([0.15, 0.2, 0.25, 0.3, 0.1], correlation(
    [0.1],
    [0.4, 0.7],
    [0.5, 0.4, 0.8],
    [0.5, 0.4, 0.05, 0.1],
))
BONDS_AND_EQUITIES = covariance([0.05, 0.05, 0.07, 0.1, 0.15, 0.15, 0.15, 0.18], correlation(
    [ 0.8],
    [ 0.6,  0.4],
    [-0.2, -0.2, 0.5],
    [-0.1, -0.2, 0.3, 0.6],
    [-0.2, -0.1, 0.2, 0.6, 0.9],
    [-0.2, -0.2, 0.2, 0.5, 0.7, 0.6],
    [-0.2, -0.2, 0.3, 0.6, 0.7, 0.7, 0.7],
))
BAI_ASSETS = np.array([
    [94.868,  33.750,  12.325, -1.178,  8.778],
    [33.750, 445.642,  98.955, -7.901, 84.954],
    [12.325,  98.955, 117.265,  0.503, 45.184],
    [-1.178,  -7.901,   0.503,  5.460,  1.057],
    [ 8.778,  84.954,  45.184,  1.057, 34.126],
])
# The exercise prints no inputs: these round figures reproduce its marginal risks. The multiple
# is that of Gaussian expected shortfall at 99%.
EXERCISE_ASSETS = covariance([0.12, 0.15, 0.05], correlation([0.25], [0, -0.2]))
SHORTFALL = {"expected_returns": [0.05, 0.08, 0.03], "risk_multiple": 2.665214220345808}

TILTED_BUDGETS = [0.3, 0.3, 0.195, 0.205]
CAPS = {"upper": [0.3] * 4}
CAPPED_HOMOGENEOUS = [0.3, 0.3, 0.2464355, 0.1535645]
BOX = {"lower": [0.2, 0.2, 0.05, 0.05, 0.25], "upper": [0.3, 0.3, 0.15, 0.15, 0.35]}
BOXED_HOMOGENEOUS = [0.2268392, 0.2, 0.1178328, 0.105328, 0.35]
MINUS_EQUITIES = [0, 0, 0, 0, -1, -1, -1, -1]
EUROPE_TILT = {"A_ub": [MINUS_EQUITIES, [1, -1, 0, 0, 1, -1, 0, 0]], "b_ub": [-0.3, -0.05]}

BUDGETS = [
    Case("constant_correlation", MAILLARD, HALF_CORRELATED, [0.48, 0.24, 0.16, 0.12], 5e-3),
    Case("two_blocks", MAILLARD, TWO_BLOCKS, [0.384, 0.192, 0.243, 0.182], 5e-4),
    *(
        Case(f"pair_correlated_{rho}", f"{BRUDER}, Table 1", covariance(vols, correlation([rho])),
             weights, 5e-4, budgets=budgets)
        for vols, rho, budgets, weights in [
            ([0.1, 0.1], -0.5, [0.2, 0.8], [0.419, 0.581]),
            ([0.1, 0.1], 0.25, [0.9, 0.1], [0.806, 0.194]),
            ([0.1, 0.3], 0.5, [0.2, 0.8], [0.510, 0.490]),
            ([0.1, 0.3], 0.9, [0.7, 0.3], [0.871, 0.129]),
        ]
    ),
    Case("linked_blocks", f"{BRUDER}, section 2.3.5", LINKED_BLOCKS,
         [0.649, 0.172, 0.112, 0.067], 5e-4, budgets=[0.48, 0.24, 0.16, 0.12]),
    Case("zero_budget_on_hedge", f"{BRUDER}, Table 2", WITH_HEDGE,
         [0.3333, 0.6667, 0], 5e-5, budgets=[0.5, 0.5, 0]),
    Case("small_budget_on_hedge", f"{BRUDER}, Table 2", WITH_HEDGE,
         [0.1923, 0.3846, 0.4231], 5e-5, budgets=[0.495, 0.495, 0.01]),
    Case("zero_budget", f"{BRUDER}, Table 2", WITHOUT_HEDGE,
         [0.3333, 0.6667, 0], 5e-5, budgets=[0.5, 0.5, 0]),
    Case("four_assets", f"{RICHARD}, Table 1", FOUR_ASSETS, [0.4101, 0.2734, 0.1899, 0.1266], 5e-5),
    Case("four_assets_tilted", f"{RICHARD}, Table 1", FOUR_ASSETS,
         [0.4505, 0.3004, 0.1467, 0.1024], 5e-5, budgets=TILTED_BUDGETS),
    Case("five_assets", f"{RICHARD}, Table 5", FIVE_ASSETS,
         [0.2240, 0.1651, 0.1203, 0.1051, 0.3854], 5e-5),
    Case("bonds_and_equities", f"{RICHARD}, Table 9", BONDS_AND_EQUITIES,
         [0.268306, 0.286769, 0.114095, 0.097985, 0.056135, 0.059029, 0.066560, 0.051121], 1e-6),
    Case("bai", BAI, BAI_ASSETS, [0.125, 0.047, 0.083, 0.613, 0.132], 5e-4),
    Case("bai_tilted", PYFENG, BAI_ASSETS,
         [0.077, 0.025, 0.074, 0.648, 0.176], 5e-4, budgets=[0.1, 0.1, 0.2, 0.3, 0.3]),
    Case("nearly_uncorrelated", CONVEXFI, correlation([0.0015], [-0.0119, -0.0308]),
         [0.2798628, 0.08774907, 0.63238813], 1e-7, budgets=[0.1594, 0.0126, 0.828]),
    Case("diagonal", FFN, covariance([0.01, 0.02, 0.04], np.eye(3)),
         [0.79041071, 0.13972619, 0.0698631], 5e-9, budgets=[0.8, 0.1, 0.1]),
]

SIGNS_OR_EXPECTED_RETURNS = [
    Case("bai_long_short", PYFENG, BAI_ASSETS,
         [-0.216, -0.162, 0.182, 0.726, 0.470], 5e-4, options={"signs": [-1, -1, 1, 1, 1]}),
    Case("shortfall", RONCALLI, EXERCISE_ASSETS, [0.1853, 0.1845, 0.6302], 5e-5, options=SHORTFALL),
    *(
        Case(f"shortfall_{name}", RONCALLI, EXERCISE_ASSETS, weights, 5e-5,
             budgets=budgets, options={**SHORTFALL, "signs": signs})
        for name, signs, budgets, weights in [
            ("one_short", [1, -1, 1], None, [0.3891, -0.2102, 0.8211]),
            ("two_shorts", [-1, -1, 1], None, [-0.5865, -0.4003, 1.9868]),
            ("tilted_short", [-1, 1, 1], [0.7, 0.2, 0.1], [-0.7296, 0.5453, 1.1843]),
        ]
    ),
]

LIMITS = [
    Case("caps_least_squares", f"{RICHARD}, Table 2", FOUR_ASSETS,
         [0.3, 0.3, 0.2457, 0.1543], 5e-5, "least-squares",
         limits=CAPS, homogeneous_weights=CAPPED_HOMOGENEOUS),
    Case("caps", ALLOCATION_JS, FOUR_ASSETS,
         [0.3, 0.3, 0.24, 0.16], 1e-3, "richard-roncalli",
         limits=CAPS, homogeneous_weights=CAPPED_HOMOGENEOUS),
    Case("caps_tilted", ALLOCATION_JS, FOUR_ASSETS,
         [0.3, 0.3, 0.2356, 0.1643], 1e-3, "richard-roncalli", budgets=TILTED_BUDGETS,
         limits=CAPS, homogeneous_weights=[0.3, 0.3, 0.2516225, 0.1483775]),
    Case("box", f"{RICHARD}, Table 6", FIVE_ASSETS,
         [0.2289, 0.2, 0.1169, 0.1042, 0.35], 5e-5, "richard-roncalli",
         limits=BOX, homogeneous_weights=BOXED_HOMOGENEOUS),
    Case("box_least_squares", f"{RICHARD}, Table 7", FIVE_ASSETS,
         [0.2313, 0.2, 0.1139, 0.1048, 0.35], 5e-5, "least-squares",
         limits=BOX, homogeneous_weights=BOXED_HOMOGENEOUS),
    Case("equity_floor", f"{RICHARD}, Tables 9 and 12", BONDS_AND_EQUITIES,
         [0.2578, 0.2741, 0.0951, 0.0729, 0.0706, 0.0771, 0.0923, 0.06], 1e-4, "richard-roncalli",
         limits={"A_ub": [MINUS_EQUITIES], "b_ub": [-0.3]},
         homogeneous_weights=[0.2435974, 0.2557803, 0.1130163, 0.0876060,
                              0.0722339, 0.0768457, 0.0872967, 0.0636238]),
    Case("europe_tilt", f"{RICHARD}, Table 9", BONDS_AND_EQUITIES,
         [0.2452, 0.2869, 0.0952, 0.0727, 0.0697, 0.0780, 0.0923, 0.06], 5e-5, "richard-roncalli",
         limits=EUROPE_TILT,
         homogeneous_weights=[0.2283574, 0.2711726, 0.1130737, 0.0873962,
                              0.0709777, 0.0781625, 0.0872852, 0.0635746]),
    Case("bond_cap", f"{RICHARD}, Table 12", BONDS_AND_EQUITIES,
         [0.1873, 0.1908, 0.1248, 0.0971, 0.0982, 0.1027, 0.1115, 0.0876], 1e-4, "richard-roncalli",
         limits={"A_ub": [[1, 1, 1, 1, 0, 0, 0, 0]], "b_ub": [0.6]},
         homogeneous_weights=[0.2019088, 0.2075892, 0.1103067, 0.0801952,
                              0.0965828, 0.1036627, 0.1176557, 0.0820987]),
    Case("europe_tilt_with_returns", PYRB, BONDS_AND_EQUITIES,
         [0.001575, 0.692533, 0.003023, 0.002868, 0.294809, 0.002412, 0.001871, 0.000910], 2e-5,
         "richard-roncalli", limits=EUROPE_TILT,
         options={"expected_returns": [-0.1, 0.05, 0, 0, 0.2, 0.1, 0, -0.1], "risk_multiple": 2}),
    *(
        Case(f"turnover_{limit}", f"{RICHARD}, Table 11", BONDS_AND_EQUITIES, weights, 5e-5,
             "richard-roncalli", limits={"previous": [0.125] * 8, "max_turnover": limit})
        for limit, weights in [
            (0.1, [0.1486, 0.1514, 0.1250, 0.1250, 0.1120, 0.1202, 0.1250, 0.0928]),
            (0.2, [0.1728, 0.1772, 0.1250, 0.1250, 0.0970, 0.1036, 0.1172, 0.0822]),
            (0.4, [0.2201, 0.2299, 0.1250, 0.1250, 0.0727, 0.0769, 0.0866, 0.0639]),
            (0.5, [0.2428, 0.2572, 0.1250, 0.1150, 0.0628, 0.0663, 0.0747, 0.0562]),
            (0.7, [0.2683, 0.2868, 0.1141, 0.0980, 0.0561, 0.0590, 0.0666, 0.0511]),
        ]
    ),
    *(
        Case(f"tight_pair_{name}", ALLOCATION_JS, correlation([rho]), [cap, floor], 1e-8,
             "richard-roncalli", limits={"lower": [0, floor], "upper": [cap, 1]},
             homogeneous_weights=[round(cap, 7), round(floor, 7)])
        for name, rho, cap, floor in [
            ("weak_hedge", -0.38998515536757905, 0.17862645717418746, 0.8213735428258124),
            ("strong_hedge", -0.8695857079139759, 0.16484193367217118, 0.835158066327829),
        ]
    ),
    Case("tight_box", ALLOCATION_JS,
         correlation([0.08799014129596319],
                     [0.02081603966787144, -0.16869872718539686],
                     [-0.38844753961406986, -0.6955169149559889, -0.5142013855358811]),
         [0.057362792952609716, 0.19621014565577566, 0.5677906167311624, 0.17863567043151757],
         1e-6, "richard-roncalli",
         limits={"lower": [0, 0, 0.5677906167311624, 0],
                 "upper": [0.15736356718154443, 0.19621014565577566,
                           0.8677906167311624, 0.17863567043151757]},
         homogeneous_weights=[0.1076232, 0.1459505, 0.5677906, 0.1786357]),
    # The box is feasible, yet no multiplier brings the sum of the weights to 1.
    Case("no_multiplier", ALLOCATION_JS, correlation([0.074], [-0.7, -0.69]),
         None, 1e-6, "richard-roncalli", limits={"lower": [0, 0.4, 0], "upper": [1, 1, 1]},
         homogeneous_weights=[0.2176615, 0.4, 0.3823385]),
]

MIN_VARIANCE = [
    Case(f"min_variance_{name}", source, cov, weights, 5e-4, "min-variance", limits=limits)
    for name, source, cov, limits, weights in [
        ("two_blocks", MAILLARD, TWO_BLOCKS, {}, [0.745, 0, 0.152, 0.103]),
        ("half_correlated", MAILLARD, HALF_CORRELATED, {}, [1, 0, 0, 0]),
        ("uncorrelated", MAILLARD, UNCORRELATED, {}, [0.702, 0.176, 0.078, 0.044]),
        ("bai", BAI, BAI_ASSETS, {}, [0.050, 0.006, 0, 0.862, 0.082]),
        ("bai_box", BAI, BAI_ASSETS, {"lower": [0.05] * 5, "upper": [0.35] * 5},
         [0.2, 0.05, 0.05, 0.35, 0.35]),
    ]
]

MAX_DIVERSIFICATION = [
    Case("max_diversification", CHOUEIFATY, covariance([0.1] * 3, correlation([0.9], [0.1, 0.1])),
         [0.257, 0.257, 0.486], 5e-4, "max-diversification"),
]
# fmt: on

CASES = BUDGETS + SIGNS_OR_EXPECTED_RETURNS + LIMITS + MIN_VARIANCE + MAX_DIVERSIFICATION
