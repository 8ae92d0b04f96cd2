"""Sparse coding by orthogonal matching pursuit, and dictionaries learned by K-SVD."""

import numpy as np

from sharpwave.algorithms.arrays import Floats
from sharpwave.algorithms.progress import Progress, ignore
from sharpwave.algorithms.tensors.multilinear import eigenpairs, unit


def omp(dictionary: Floats, signals: Floats, sparsity: int) -> Floats:
    """Atoms × signals codes, each with at most `sparsity` non-zeros.

    The atoms (of unit norm) and the signals are columns. All signals are pursued at once.
    """
    gram, matches = dictionary.T @ dictionary, signals.T @ dictionary
    rows = np.arange(len(matches))[:, None]
    chosen = np.empty((len(matches), 0), int)
    codes = np.zeros_like(matches)
    for size in range(1, min(sparsity, *dictionary.shape) + 1):
        left = abs(matches - codes @ gram)
        left[rows, chosen] = -1
        chosen = np.column_stack([chosen, left.argmax(axis=1)])
        # The ridge keeps a repeated or empty atom from making the system singular.
        system = gram[chosen[:, :, None], chosen[:, None]] + 1e-10 * np.eye(size)
        codes[rows, chosen] = np.linalg.solve(system, matches[rows, chosen, None])[..., 0]
    return np.asarray(codes.T)


def ksvd(
    signals: Floats,
    atoms: int,
    sparsity: int,
    *,
    sweeps: int = 10,
    seed: int = 0,
    progress: Progress = ignore,
) -> Floats:
    """A dictionary of `atoms` unit columns, of which `sparsity` suffice for each column given."""
    signals = np.asarray(signals, float)
    random = np.random.default_rng(seed)
    drawn = unit(signals[:, random.permutation(signals.shape[1])[:atoms]])
    dictionary = 1e-3 * unit(random.standard_normal((len(signals), atoms)))
    dictionary[:, : drawn.shape[1]] += drawn
    dictionary = unit(dictionary)
    for sweep in range(sweeps):
        progress(sweep / sweeps)
        codes = omp(dictionary, signals, sparsity)
        residual = signals - dictionary @ codes
        for atom in range(atoms):
            _update(dictionary, codes, residual, atom)
        _replace_idle(dictionary, codes, residual)
    return dictionary


def _update(dictionary: Floats, codes: Floats, residual: Floats, atom: int) -> None:
    """Refit one atom and its coefficients to what the others leave of the signals that use it."""
    users = np.flatnonzero(codes[atom])
    if len(users):
        error = residual[:, users] + np.outer(dictionary[:, atom], codes[atom, users])
        if len(users) < len(error):
            vector = unit(error @ eigenpairs(error.T @ error)[1][:, 0])
        else:
            vector = eigenpairs(error @ error.T)[1][:, 0]
        dictionary[:, atom], codes[atom, users] = vector, vector @ error
        residual[:, users] = error - np.outer(vector, codes[atom, users])


def _replace_idle(dictionary: Floats, codes: Floats, residual: Floats) -> None:
    """Point unused and repeated atoms at what is explained worst."""
    repeated = np.triu(abs(dictionary.T @ dictionary), 1).max(axis=0) > 0.99
    errors = np.square(residual).sum(axis=0)
    idle = np.flatnonzero(repeated | ~codes.any(axis=1))
    for atom, signal in zip(idle, np.argsort(-errors), strict=False):
        if errors[signal] > 0:
            dictionary[:, atom] = unit(residual[:, signal])
