"""The accounts of a backtest in money, written apart from the library."""

import numpy as np
import pandas as pd


def keep_books(
    returns, targets, rates, *, cost=0, borrow_spread=0, short_fee=0, excess=False, drift_band=None
):
    """Earn every row after the first target's date. An asset whose target is 0 counts as out."""
    cash, positions, books = 1.0, np.zeros(returns.shape[1]), {}
    orders = dict(zip(targets.index, targets.to_numpy(), strict=True))
    first = returns.index.get_loc(targets.index[0])
    dates, moves = returns.index[first:], returns.fillna(0).to_numpy()[first + 1 :]
    for before, date, move in zip(dates[:-1], dates[1:], moves, strict=True):
        value = cash if excess else cash + positions.sum()
        traded = np.zeros_like(positions)
        if (target := orders.get(before)) is not None:
            gaps = np.abs(target * value - positions)
            must = drift_band is None or not positions.any() or positions[target == 0].any()
            if must or gaps.max() > drift_band * value:
                traded, positions = gaps, target * value
                cash = value if excess else value - positions.sum()
        weights, years = positions / value, (date - before).days / 365
        charges = borrow_spread * max(-cash, 0) + np.sum(short_fee * -positions.clip(max=0))
        gains = positions * move
        cash += cash * rates[date] - charges * years + (gains.sum() if excess else 0)
        positions = positions + gains
        closing, fees = cash if excess else cash + positions.sum(), np.sum(cost * traded)
        cash, positions = cash * (1 - fees / closing), positions * (1 - fees / closing)
        costs = (fees + charges * years) / value
        books[date] = [(closing - fees) / value - 1, costs, traded.sum() / value, *weights]
    return pd.DataFrame(books, ["returns", "costs", "turnover", *returns.columns]).T
