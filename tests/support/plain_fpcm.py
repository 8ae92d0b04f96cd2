"""FPCM the plain way, as the paper has it: every coefficient and error at every sample."""

import numpy as np
from scipy.linalg import block_diag, null_space


def model_matrix(rise, fall, wave):
    lines = [np.vander(np.arange(-rise, 0.0), 2), np.vander(np.arange(0.0, fall), 2)]
    parabola = np.vander((np.arange(wave + 1) - wave / 2) ** 2, 2)
    joined = null_space([[0, 1, 0, -1, 0, 0], [0, 0, fall, 1, -((wave / 2) ** 2), -1]])
    return block_diag(*lines, parabola) @ joined @ joined.T


def convolve_everywhere(signal, rise, fall, wave):
    """The six coefficients and both errors for peaks at samples `rise` onwards."""
    left, values, right = np.linalg.svd(model_matrix(rise, fall, wave), full_matrices=False)
    left = left[:, :4]

    def slide(data, kernel):
        return np.convolve(data, kernel[::-1], "valid")

    latent = np.array([slide(signal, column) for column in left.T])
    coefficients = (right[:4].T / values[:4]) @ latent
    # |x - Uc|² on the peak is x² - 2c'U'x + c'U'Uc; the wave has the rest of the residual.
    spike, count = rise + fall, latent.shape[1]
    on_peak = np.array([slide(signal, column)[:count] for column in left[:spike].T])
    peak_energy = slide(signal**2, np.ones(spike))[:count]
    wave_energy = slide(signal[spike:] ** 2, np.ones(wave + 1))
    gram = left[:spike].T @ left[:spike]
    peak = peak_energy + (latent * (gram @ latent - 2 * on_peak)).sum(axis=0)
    whole = peak_energy + wave_energy - (latent**2).sum(axis=0)
    return coefficients, np.sqrt(abs(peak) / peak_energy), np.sqrt(abs(whole - peak) / wave_energy)


def passing_samples(signal, rise, fall, wave, settings):
    """Where one channel, in units of its background, meets every predicate."""
    coefficients, peak_error, wave_error = convolve_everywhere(signal, rise, fall, wave)
    before, here, after = (signal[rise + lag :][: len(peak_error)] for lag in (-1, 0, 1))
    c1, _, c3, c4, c5, c6 = coefficients * -np.sign(here)
    met = (c1 < 0) & (c3 > 0) & (c4 < 0) & (c5 < 0) & (c6 > 0)
    met &= (settings["least_ratio"] * c6 < -c4) & (-c4 < settings["most_ratio"] * c6)
    met &= (peak_error < settings["peak_error"]) & (wave_error < settings["wave_error"])
    met &= (
        (abs(here) >= settings["salience"]) & (abs(here) > abs(before)) & (abs(here) >= abs(after))
    )
    return rise + np.flatnonzero(met)
