"""Simultaneous multilinear low-rank approximation: factors shared by a stack of tensors.

The first mode counts the tensors and is left whole; there is a factor for each of the others.
"""

from collections.abc import Callable, Sequence

import numpy as np

from sharpwave.algorithms.arrays import Floats
from sharpwave.algorithms.progress import Progress, ignore
from sharpwave.algorithms.tensors.cp_wopt import contractions, cp_wopt, gram
from sharpwave.algorithms.tensors.multilinear import eigenpairs, unfold, unit

_SWEEPS = 40
_CORE_STEPS = 8
_HIGHEST_CP_RANK = 15


def estimate_ranks(stack: Floats, share: float = 0.99) -> list[int]:
    """For each mode, how many HOSVD components hold `share` of the variance."""
    spectra = [_spectrum(stack, mode)[0] for mode in range(1, stack.ndim)]
    return [int((values.cumsum()[:-1] < share * values.sum()).sum()) + 1 for values in spectra]


def smlrat(
    stack: Floats,
    ranks: Sequence[int],
    decomposition: str = "ntd",
    *,
    seed: int = 0,
    progress: Progress = ignore,
) -> list[Floats]:
    """The shared factors, with unit columns, by one of `DECOMPOSITIONS`.

    CP has one rank for all modes: the highest of `ranks`, up to 15.
    """
    if decomposition not in DECOMPOSITIONS:
        raise ValueError(f"The decomposition must be one of {', '.join(DECOMPOSITIONS)}.")
    # Unit size, so that small constants below are small whatever the signal's unit.
    stack = stack / (abs(stack).max() or 1)
    start = []
    for mode, rank in enumerate(ranks, 1):
        progress(0.0)
        start.append(_spectrum(stack, mode)[1][:, :rank])
    return [unit(factor) for factor in DECOMPOSITIONS[decomposition](stack, start, seed, progress)]


def cores(stack: Floats, factors: Sequence[Floats]) -> Floats:
    """Each tensor's coordinates in the factors: its projection by their pseudo-inverses."""
    return _multiply(stack, [np.linalg.pinv(factor, 1e-3).T for factor in factors])


def loadings(stack: Floats, factors: Sequence[Floats]) -> Floats:
    """For CP factors, whose core is diagonal: each tensor's amount of each component."""
    matches = _multiply(stack, [*factors[:-1], None])
    matches = np.einsum("n" + "r" * (len(factors) - 1) + "i,ir->nr", matches, factors[-1])
    return np.asarray(matches @ np.linalg.pinv(gram(factors, len(factors)), 1e-6))


def _multiply(stack: Floats, matrices: Sequence[Floats | None]) -> Floats:
    """Contract each mode with its matrix's rows, those that shrink the stack most first."""
    given = [(mode, matrix) for mode, matrix in enumerate(matrices, 1) if matrix is not None]
    for mode, matrix in sorted(given, key=lambda pair: pair[1].shape[1] / pair[1].shape[0]):
        before, after = stack.shape[:mode], stack.shape[mode + 1 :]
        matrix = matrix.astype(stack.dtype)
        if after:
            product = matrix.T @ stack.reshape(int(np.prod(before)), len(matrix), -1)
        else:
            product = stack.reshape(-1, len(matrix)) @ matrix
        stack = product.reshape(*before, matrix.shape[1], *after)
    return stack


def _without(matrices: Sequence[Floats], skipped: int) -> list[Floats | None]:
    return [None if index == skipped else matrix for index, matrix in enumerate(matrices)]


def _spectrum(stack: Floats, mode: int) -> tuple[Floats, Floats]:
    slices = (unfold(tensor, mode - 1).astype(float) for tensor in stack)
    return eigenpairs(np.asarray(sum(matrix @ matrix.T for matrix in slices)))


def _tucker(stack: Floats, factors: list[Floats], seed: int, progress: Progress) -> list[Floats]:
    kept = 0.0
    for sweep in range(_SWEEPS):
        previous = kept
        for index, factor in enumerate(factors):
            progress(sweep / _SWEEPS)
            values, vectors = _spectrum(_multiply(stack, _without(factors, index)), index + 1)
            factors[index], kept = vectors[:, : factor.shape[1]], values[: factor.shape[1]].sum()
        if kept - previous <= 1e-7 * kept:
            break
    return factors


def _ntd(stack: Floats, bases: list[Floats], seed: int, progress: Progress) -> list[Floats]:
    factors = [_nonnegative_basis(basis) for basis in bases]
    core = np.maximum(cores(stack, factors), 0)
    for sweep in range(_SWEEPS):
        core = _refit_core(core, _multiply(stack, factors), [f.T @ f for f in factors])
        for index, factor in enumerate(factors):
            progress(sweep / _SWEEPS)
            grams = _without([f.T @ f for f in factors], index)
            rows = unfold(core, index + 1).T
            product = unfold(_multiply(stack, _without(factors, index)), index + 1) @ rows
            _refit_columns(factor, product, unfold(_multiply(core, grams), index + 1) @ rows)
    return factors


def _nonnegative_basis(basis: Floats) -> Floats:
    """Nearly the same span, without signs: each column is 1 at its own row and 0 at the others'."""
    from scipy.linalg import qr

    anchors = np.sort(qr(basis.T, pivoting=True, mode="r")[1][: basis.shape[1]])
    return unit(np.maximum(basis @ np.linalg.inv(basis[anchors]), 0))


def _refit_core(core: Floats, projected: Floats, grams: Sequence[Floats]) -> Floats:
    """Accelerated projected gradient steps."""
    step = 1 / float(np.prod([np.linalg.norm(matrix, 2) for matrix in grams]))
    ahead = core
    for index in range(_CORE_STEPS):
        core, previous = np.maximum(ahead - step * (_multiply(ahead, grams) - projected), 0), core
        ahead = core + index / (index + 3) * (core - previous)
    return core


def _refit_columns(factor: Floats, product: Floats, normal: Floats) -> None:
    """Non-negative least squares, a column at a time (HALS), in place."""
    for column in np.tile(np.flatnonzero(normal.diagonal() > 1e-20), 3):
        change = (product[:, column] - factor @ normal[:, column]) / normal[column, column]
        factor[:, column] = np.maximum(factor[:, column] + change, 1e-12)


def _cp_rank(bases: Sequence[Floats]) -> int:
    return min(max(basis.shape[1] for basis in bases), _HIGHEST_CP_RANK)


def _cp(stack: Floats, bases: list[Floats], seed: int, progress: Progress) -> list[Floats]:
    """CP of the HOSVD cores, which are far smaller than the stack."""
    compressed = np.moveaxis(_multiply(stack, bases), 0, -1)
    small = cp_wopt(compressed, _cp_rank(bases), seed=seed, progress=progress)[:-1]
    return [basis @ factor for basis, factor in zip(bases, small, strict=True)]


def _ncp(stack: Floats, bases: list[Floats], seed: int, progress: Progress) -> list[Floats]:
    compressed = np.ascontiguousarray(np.moveaxis(_multiply(stack, bases), 0, -1), float)
    random, rank = np.random.default_rng(seed), _cp_rank(bases)
    bases = [*bases, np.eye(len(stack))]
    factors = [unit(random.random((len(basis), rank))) for basis in bases]
    sweeps = 3 * _SWEEPS
    for sweep in range(sweeps):
        progress(sweep / sweeps)
        for mode in reversed(range(len(factors))):
            small = [basis.T @ factor for basis, factor in zip(bases, factors, strict=True)]
            product = bases[mode] @ contractions(compressed, small)[mode]
            _refit_columns(factors[mode], product, gram(factors, mode))
    return factors[:-1]


DECOMPOSITIONS: dict[str, Callable[[Floats, list[Floats], int, Progress], list[Floats]]] = {
    "ntd": _ntd,
    "hosvd": lambda stack, bases, seed, progress: bases,
    "tucker": _tucker,
    "cp": _cp,
    "ncp": _ncp,
}
