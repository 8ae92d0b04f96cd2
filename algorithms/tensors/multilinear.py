"""The few tensor operations that the decompositions share."""

from collections.abc import Sequence

import numpy as np

from sharpwave.algorithms.arrays import Floats


def unfold(tensor: Floats, mode: int) -> Floats:
    """The matrix with a row for each index of `mode`."""
    return np.moveaxis(tensor, mode, 0).reshape(tensor.shape[mode], -1)


def khatri_rao(factors: Sequence[Floats]) -> Floats:
    """The column-wise Kronecker product; the last factor's index runs fastest."""
    product = factors[0]
    for factor in factors[1:]:
        product = (product[:, None] * factor).reshape(-1, factor.shape[1])
    return product


def eigenpairs(symmetric: Floats) -> tuple[Floats, Floats]:
    """Eigenvalues from the largest down, and their vectors as columns."""
    values, vectors = np.linalg.eigh(symmetric)
    return values[::-1], vectors[:, ::-1] * peak_signs(vectors[:, ::-1])


def peak_signs(columns: Floats) -> Floats:
    """The sign that makes each column's largest entry positive."""
    peaks = columns[abs(columns).argmax(axis=0), np.arange(columns.shape[1])]
    return np.where(peaks < 0, -1, 1).astype(columns.dtype)


def unit(array: Floats, axis: int | tuple[int, ...] = 0) -> Floats:
    """Scaled to unit norm along `axis`; what is all zero stays so."""
    norms = np.sqrt(np.square(array).sum(axis=axis, keepdims=True))
    return np.asarray(array / np.where(norms > 0, norms, 1))
