"""Arrays with twice the digits of float64, the same on every platform, for checking answers.

The rounding error of a sum or a product is itself a float64, and is carried beside the result. A
sum is then off by about 1e-30 of its terms' sizes. The errors of terms below 1e-292 underflow.
"""

from dataclasses import dataclass

import numpy as np

# A long product is taken in blocks of about this many terms, whose temporaries stay in the cache.
BLOCK = 16_384
_LEADING_BITS = np.uint64(2**64 - 2**27)


def _halves(values):
    # Splitting by a multiplication, as is usual, would overflow above 1e300.
    leading = (np.asarray(values).view(np.uint64) & _LEADING_BITS).view(float)
    return leading, values - leading


@dataclass(frozen=True)
class Compensated:
    """The numbers high + low. An operand may be any array, and broadcasts as usual."""

    high: np.ndarray
    low: np.ndarray

    # Makes `array * compensated` come here.
    __array_ufunc__ = None

    @classmethod
    def of(cls, values):
        if isinstance(values, cls):
            return values
        high = np.asarray(values, dtype=float)
        return cls(high, np.broadcast_to(0.0, high.shape))

    def rounded(self):
        return self.high + self.low

    def apply(self, exact):
        """Apply a linear function that rounds nothing, such as a transpose or a change of sign."""
        return Compensated(exact(self.high), exact(self.low))

    def __getitem__(self, index):
        return self.apply(lambda part: part[index])

    def __add__(self, other):
        other = self.of(other)
        high = self.high + other.high
        part = high - self.high
        error = (self.high - (high - part)) + (other.high - part)
        return Compensated(high, error + self.low + other.low)

    def __mul__(self, other):
        factor = self.of(other).high
        (a1, a2), (b1, b2) = _halves(self.high), _halves(factor)
        high = self.high * factor
        low = a1 * b1 - high + a1 * b2 + a2 * b1 + a2 * b2 + self.low * factor
        if isinstance(other, Compensated):
            low += self.rounded() * other.low
        return Compensated(high, low)

    __radd__ = __add__
    __rmul__ = __mul__

    def _sum_of_rows(self):
        total, left_over = self, []
        while half := len(total.high) // 2:
            if len(total.high) % 2:
                left_over.append(total[-1])
            total = total[:half] + total[half : 2 * half]
        return sum(left_over, total[0])


def times(matrices, vectors):
    """Σⱼ matrices[..., i, j] · vectors[..., j], where the leading axes broadcast."""
    matrices, vectors = Compensated.of(matrices), Compensated.of(vectors)[..., None, :]
    *shape, length = np.broadcast_shapes(matrices.high.shape, vectors.high.shape)
    step = max(1, BLOCK // max(1, np.prod(shape)))

    def terms_first(values, start):
        index = (None,) * (len(shape) + 1 - values.high.ndim) + (..., slice(start, start + step))
        return values[index].apply(lambda part: np.moveaxis(part, -1, 0).copy())

    return sum(
        (terms_first(matrices, start) * terms_first(vectors, start))._sum_of_rows()
        for start in range(0, length, step)
    )


def symmetric_part(matrices):
    """(A + A') / 2, unrounded."""
    half = Compensated.of(matrices).apply(lambda part: part / 2)
    return half + half.apply(lambda part: part.swapaxes(-1, -2))


def factor_times(model, weights):
    """Σw for Σ = BFB' + diag(d), with the symmetric part of F."""
    loadings, factor_cov, specific_variance = model
    mixed = times(symmetric_part(factor_cov), times(loadings.T, weights))
    return times(loadings, mixed) + Compensated.of(specific_variance) * weights
