"""Hierarchical risk parity from SciPy's clustering, which shares no code with the library."""

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform


def linkage_of(corr, method):
    return hierarchy.linkage(squareform(np.sqrt(((1 - corr) / 2).clip(0, 1)), checks=False), method)


def bisected(cov, order, risk="variance"):
    power, weights = 1 if risk == "variance" else 0.5, np.ones(len(cov))

    def risk_of(half):
        own = np.diag(cov)[half] ** -power
        return (own @ cov[np.ix_(half, half)] @ own / own.sum() ** 2) ** power

    parts = [np.asarray(order)]
    while parts:
        if len(part := parts.pop()) > 1:
            halves = np.split(part, [len(part) // 2])
            left, right = map(risk_of, halves)
            weights[halves[0]] *= right / (left + right)
            weights[halves[1]] *= left / (left + right)
            parts += halves
    return weights


def hierarchical_weights(cov, method="single", risk="variance"):
    spreads = np.sqrt(np.diag(cov))
    tree = linkage_of(cov / np.outer(spreads, spreads), method)
    return bisected(cov, hierarchy.leaves_list(tree), risk)
