"""The measures on scenarios from their definitions, and judges that share no code with ours."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog, minimize_scalar
from scipy.special import entr, logsumexp

from limit_checks import breach, inequalities, stationarity_error

TAILS = ("cvar", "worst-loss", "evar")
DRAWDOWNS = ("cdar", "max-drawdown", "average-drawdown")
CENTRED = ("lower-partial-moment", "mad", "semi-deviation")
MEASURES = (*TAILS, *CENTRED, *DRAWDOWNS)
SKFOLIO_NAMES = {name: name.upper().replace("-", "_") for name in MEASURES} | {
    "worst-loss": "WORST_REALIZATION",
    "lower-partial-moment": "FIRST_LOWER_PARTIAL_MOMENT",
    "mad": "MEAN_ABSOLUTE_DEVIATION",
}
_FIXED_LEVELS = {"worst-loss": 1, "max-drawdown": 1, "average-drawdown": 0}


class Risk(NamedTuple):
    """The arguments of `Scenarios`."""

    returns: np.ndarray
    measure: str
    level: float | None = None
    target: float | None = None

    @property
    def losses(self):
        if self.target is not None:
            return self.target - self.returns
        return (self.returns.mean(axis=0) if self.measure in CENTRED else 0) - self.returns

    @property
    def tail(self):
        level = _FIXED_LEVELS.get(self.measure, 0.95 if self.level is None else self.level)
        return max((1 - level) * len(self.returns), 1)

    def of(self, weights):
        loss, rows, k = self.losses @ weights, len(self.returns), self.tail
        if self.measure == "mad":
            return np.abs(loss).mean()
        if self.measure == "lower-partial-moment":
            return loss.clip(0).mean()
        if self.measure == "semi-deviation":
            return np.linalg.norm(loss.clip(0)) / np.sqrt(rows - 1)
        if self.measure == "evar":
            return _entropic(loss, k)
        if self.measure in DRAWDOWNS:
            value = np.append(0, -loss.cumsum())
            loss = (np.maximum.accumulate(value) - value)[1:]
        return np.sort(loss)[::-1] @ (k - np.arange(rows)).clip(0, 1) / k

    def excess(self, p):
        """How far p is outside the weights for which p'l never exceeds the risk of l."""
        rows, k = len(p), self.tail
        if self.measure == "semi-deviation":
            beyond = [p @ p * (rows - 1) - 1]
        elif self.measure in CENTRED:
            beyond = [p.max() * rows - (2 if self.measure == "mad" else 1)]
        elif self.measure == "evar":
            beyond = [np.log(k) - entr(p).sum(), abs(p.sum() - 1)]
        elif self.measure in TAILS:
            beyond = [p.max() * k - 1, abs(p.sum() - 1)]
        else:
            q = (p - np.append(p[1:], 0)).clip(0)
            beyond = [q.max() * k - 1, q.sum() - 1]
        return max(-p.min(), *beyond)

    def error(self, weights, p, budgets=None, limits=None, **sides):
        """The most by which the certificate fails. Without limits, that is |share / budget − 1|."""
        budgets = np.ones(len(weights)) if budgets is None else np.asarray(budgets)
        budgets, marginal = budgets / budgets.sum(), p @ self.losses / self.of(weights)
        if not limits:
            return max(np.abs(weights * marginal / budgets - 1).max(), self.excess(p))
        gradient, yardstick = marginal - budgets / weights, np.abs(weights) / budgets
        return max(
            stationarity_error(gradient, yardstick, weights, limits, **sides),
            abs(marginal @ weights - 1),
            breach(weights, limits, **sides),
            self.excess(p),
        )

    def least(self, limits=None):
        """A floor under the risk of any allowed long portfolio, by linear programming.

        It is a part of that portfolio's undiversified root mean square loss. It is the least risk
        itself, except for the two smooth measures, which are above their straight relatives.
        """
        losses, (rows, n) = self.losses, self.returns.shape
        units = np.sqrt((losses**2).mean(axis=0))
        is_risky = units > 1e-14
        units = np.where(is_risky, units, units[is_risky].mean() if is_risky.any() else 1)
        scaled, eye = sparse.csr_array(losses / units), sparse.eye(rows)
        # The unknowns: x, a threshold, each row's excess over it, and each row's drawdown.
        ones, is_path = np.ones((rows, 1)), self.measure in DRAWDOWNS
        blocks = [
            [scaled * (not is_path), -ones, -eye, eye * is_path],
            [scaled * is_path, None, None, (sparse.eye(rows, k=-1) - eye) * is_path],
        ]
        if limits:
            A, b = inequalities(limits, n)
            blocks.append([(A[2:] - b[2:, None]) / units * units.min(), None, None, None])
        A = sparse.bmat(blocks)
        is_centred = self.measure in CENTRED
        each = (1 + (self.measure == "mad")) / rows if is_centred else 1 / self.tail
        cost = np.concatenate([np.zeros(n), [1], np.full(rows, each), np.zeros(rows)])
        bounds = [(0, None)] * n + [(0, 0) if is_centred else (None, None)] + [(0, None)] * 2 * rows
        total = (np.arange(len(cost)) < n)[None].astype(float)
        result = linprog(cost, A, np.zeros(A.shape[0]), total, [1], bounds)
        assert result.success, result.message
        return result.fun


def _entropic(loss, k):
    worst, spread = loss.max(), np.ptp(loss)
    if np.count_nonzero(loss == worst) >= k:
        return worst
    gaps = (loss - worst) / spread

    def bound(log_s):
        return (logsumexp(np.exp(log_s) * gaps) - np.log(k)) / np.exp(log_s)

    grid = np.linspace(-8, 40, 49)
    near = grid[np.argmin([bound(each) for each in grid])]
    best = minimize_scalar(bound, bounds=(near - 1, near + 1), options={"xatol": 1e-10})
    return worst + spread * min(best.fun, 0)
