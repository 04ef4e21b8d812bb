"""Any real array works and is left as it was. Nothing else is silently cast."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import equirisk as eq
from support import BATCH, assert_solves, random_budgets, sample_batch

WHOLE_NUMBERS = np.array([[4, 1, 0], [1, 9, 2], [0, 2, 16]])


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), offset=1).reshape(array.shape)


def record_field(array):
    """Strides that are no multiple of the item size."""
    records = np.zeros(array.shape, dtype=[("value", "f8"), ("flag", "i4")])
    records["value"] = array
    return records["value"]


def strided(array):
    spread = np.full([2 * length for length in array.shape], np.nan)
    view = spread[(slice(None, None, 2),) * array.ndim]
    view[...] = array
    return view


LAYOUTS = {
    "contiguous": np.copy,
    "list": np.ndarray.tolist,
    "float32": lambda array: array.astype(np.float32),
    "float32_fortran": lambda array: array.astype(np.float32, order="F"),
    "long_double": lambda array: array.astype(np.longdouble),
    "swapped_bytes": lambda array: array.astype(array.dtype.newbyteorder()),
    "fortran": np.asfortranarray,
    "negative_strides": lambda array: np.flip(np.flip(array).copy()),
    "strided": strided,
    "record_field": record_field,
    "unaligned": unaligned,
    "read_only": read_only,
    "nothing_masked": np.ma.masked_invalid,
}


@pytest.mark.parametrize("n", [5, 37])
@pytest.mark.parametrize("which", [0, slice(None)], ids=["alone", "batch"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout_works_and_is_not_written(layout, which, n):
    originals = sample_batch(BATCH, n), 3 * random_budgets(BATCH, n), np.ones((BATCH, n))
    cov, budgets, initial = inputs = [LAYOUTS[layout](array[which]) for array in originals]
    before = [np.array(array) for array in inputs]

    weights = eq.risk_parity(cov, budgets, initial=initial)
    assert type(weights) is np.ndarray
    assert weights.dtype == np.float64
    assert_solves(weights, cov, budgets)
    assert_solves(eq.risk_parity(cov, budgets), cov, budgets)
    assert_solves(eq.risk_parity(cov), cov)
    for array, copy in zip(inputs, before, strict=True):
        assert_array_equal(array, copy)


@pytest.mark.parametrize("dtype", [np.int64, np.int8, np.uint16, np.float16])
def test_narrow_and_integer_types(dtype):
    budgets = np.array([100, 100, 50], dtype=dtype)
    assert_solves(eq.risk_parity(WHOLE_NUMBERS.astype(dtype), budgets), WHOLE_NUMBERS, budgets)


def test_memory_mapped_file(tmp_path):
    cov = sample_batch(BATCH, 5)
    np.save(tmp_path / "cov.npy", cov)
    assert_solves(eq.risk_parity(np.load(tmp_path / "cov.npy", mmap_mode="r")), cov)


@pytest.mark.parametrize("batch", [(0,), (2, 0)])
def test_empty_batch(batch, method):
    cov = np.empty((*batch, 3, 3))
    assert eq.risk_parity(cov, method=method).shape == (*batch, 3)
    assert eq.solve(cov, [1, 2, 3], method=method).status.shape == batch


@pytest.mark.parametrize("function", [eq.risk_parity, eq.solve])
@pytest.mark.parametrize("argument", ["cov", "budgets", "initial"])
@pytest.mark.parametrize("dtype", [complex, str, bytes, "timedelta64[s]"])
@pytest.mark.parametrize("container", [np.asarray, np.ndarray.tolist], ids=["array", "list"])
def test_what_is_not_real_is_refused(container, dtype, argument, function):
    arguments = {"cov": WHOLE_NUMBERS, "budgets": np.arange(1, 4), "initial": np.arange(1, 4)}
    arguments[argument] = container(arguments[argument].astype(dtype))
    with pytest.raises((TypeError, ValueError), match=argument):
        function(**arguments)


def test_strings_among_objects_are_refused():
    with pytest.raises((TypeError, ValueError), match="cov"):
        eq.risk_parity(np.array([[4, "1"], ["1", 9]], dtype=object))


@pytest.mark.parametrize("dtype", [float, int])
def test_masked_entries_are_not_read(dtype):
    cov = np.ma.masked_equal(WHOLE_NUMBERS.astype(dtype), 2)
    with pytest.raises((TypeError, ValueError), match=r"(?i)mask|nan|finite"):
        eq.risk_parity(cov)
    with pytest.raises((TypeError, ValueError), match=r"(?i)mask|nan|finite"):
        eq.risk_parity(np.eye(3), cov[1])
