"""Everything that knows about pandas and polars: taking labels off, and putting them back."""

from ._restore import Labelled, Labels
from ._strip import align, strip_matrices, strip_vectors

__all__ = ["Labelled", "Labels", "align", "strip_matrices", "strip_vectors"]
