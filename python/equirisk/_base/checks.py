"""Checks of scalar options. Each returns the plain Python value, or names the option at fault."""

import math
from numbers import Integral, Real

import numpy as np

# The core counts in 32 bits. A larger count means the same in practice: no limit.
_LARGEST_COUNT = 2**31 - 1


def choice(value: object, name: str, allowed: tuple[str, ...]) -> str:
    if isinstance(value, str) and value in allowed:
        return value
    raise ValueError(f"{name} must be {' or '.join(map(repr, allowed))}, got {value!r}")


def flag(value: object, name: str) -> bool:
    if not isinstance(value, (bool, np.bool_)):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def count(value: object, name: str, *, minimum: int) -> int:
    if isinstance(value, bool) or not isinstance(value, (int, Integral)):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    if int(value) < minimum:
        raise ValueError(f"{name} must be at least {minimum}, got {value}")
    return min(int(value), _LARGEST_COUNT)


def number(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, (float, Real)):
        raise TypeError(f"{name} must be a number, got {value!r}")
    return float(value)


def size(value: object, name: str) -> float:
    if not 0 <= (checked := number(value, name)) < math.inf:
        raise ValueError(f"{name} must be finite and not negative, got {value}")
    return checked


def positive_number(value: object, name: str) -> float:
    if not 0 < (checked := number(value, name)) < math.inf:
        raise ValueError(f"{name} must be positive and finite, got {value}")
    return checked
