"""Ten asset classes: annualised figures from monthly returns, January 1991 to March 2012.

Source: Table 1 of Chaves, Hsu, Li and Shakernia (2012), "Efficient Algorithms for Computing Risk
Parity Portfolio Weights", The Journal of Investing 21(3).
"""

import numpy as np
from numpy.typing import NDArray

NAMES = (
    "US Aggregate Bonds",
    "Investment Grade Bonds",
    "High Yield Bonds",
    "Long Treasuries",
    "Long Credit",
    "Commodities",
    "REITs",
    "S&P 500",
    "MSCI EAFE",
    "MSCI Emerging Markets",
)

EXCESS_RETURNS = (0.0362, 0.0428, 0.0667, 0.0551, 0.0541, 0.0181, 0.0846, 0.0605, 0.0250, 0.0781)

VOLATILITIES = (0.0371, 0.0551, 0.0919, 0.0960, 0.0853, 0.1500, 0.1885, 0.1504, 0.1697, 0.2396)

CORRELATIONS = (
    ( 1.00,  0.88,  0.21,  0.86,  0.85,  0.03,  0.15,  0.09,  0.07, -0.01),
    ( 0.88,  1.00,  0.53,  0.65,  0.96,  0.19,  0.33,  0.29,  0.30,  0.24),
    ( 0.21,  0.53,  1.00, -0.09,  0.48,  0.31,  0.61,  0.59,  0.58,  0.62),
    ( 0.86,  0.65, -0.09,  1.00,  0.73, -0.11, -0.05, -0.12, -0.14, -0.20),
    ( 0.85,  0.96,  0.48,  0.73,  1.00,  0.13,  0.33,  0.27,  0.28,  0.22),
    ( 0.03,  0.19,  0.31, -0.11,  0.13,  1.00,  0.27,  0.30,  0.43,  0.41),
    ( 0.15,  0.33,  0.61, -0.05,  0.33,  0.27,  1.00,  0.57,  0.53,  0.48),
    ( 0.09,  0.29,  0.59, -0.12,  0.27,  0.30,  0.57,  1.00,  0.78,  0.72),
    ( 0.07,  0.30,  0.58, -0.14,  0.28,  0.43,  0.53,  0.78,  1.00,  0.74),
    (-0.01,  0.24,  0.62, -0.20,  0.22,  0.41,  0.48,  0.72,  0.74,  1.00),
)  # fmt: skip


def covariance() -> NDArray[np.float64]:
    """Return the annual covariance matrix, in the order of `NAMES`."""
    cov: NDArray[np.float64] = np.outer(VOLATILITIES, VOLATILITIES) * np.array(CORRELATIONS)
    return cov
