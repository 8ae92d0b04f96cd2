import numpy as np
import pytest
import tensorly
from scipy.optimize import approx_fprime
from tensorly.decomposition import parafac

from sharpwave.algorithms.errors import Cancelled
from sharpwave.algorithms.tensors.cp_wopt import cp_wopt, loss_and_gradient


def rebuild(factors):
    return tensorly.cp_to_tensor((None, factors))


def planted(shape, rank, noise, seed=0):
    random = np.random.default_rng(seed)
    factors = [random.standard_normal((length, rank)) for length in shape]
    return rebuild(factors) + noise * random.standard_normal(shape), factors


@pytest.mark.parametrize("shape", [(4, 3), (5, 4, 3), (4, 3, 3, 2)])
@pytest.mark.parametrize("weighted", [False, True])
def test_gradient_matches_finite_differences(shape, weighted):
    random = np.random.default_rng(1)
    tensor = random.standard_normal(shape)
    weights = random.uniform(0.1, 1, shape) if weighted else None
    point = random.standard_normal((sum(shape), 2))

    def split(vector):
        return np.split(vector.reshape(-1, 2), np.cumsum(shape)[:-1])

    def plain_loss(vector):
        return 0.5 * np.sum(((weights if weighted else 1) * (tensor - rebuild(split(vector)))) ** 2)

    loss, gradients = loss_and_gradient(tensor, split(point), weights)
    assert loss == pytest.approx(plain_loss(point))
    numerical = approx_fprime(point.ravel(), plain_loss, 1e-7)
    np.testing.assert_allclose(np.concatenate(gradients).ravel(), numerical, atol=1e-3, rtol=1e-4)


@pytest.mark.parametrize("shape", [(30, 8, 20), (12, 6, 7, 4)])
def test_agrees_with_tensorly_and_recovers_planted_factors(shape):
    tensor, truth = planted(shape, 3, 0.2)
    factors = cp_wopt(tensor, 3)
    oracle = tensorly.cp_to_tensor(parafac(tensor, 3, n_iter_max=500, tol=1e-12))
    np.testing.assert_allclose(rebuild(factors), oracle, atol=5e-3)
    cosines = abs(factors[0].T @ (truth[0] / np.linalg.norm(truth[0], axis=0)))
    assert cosines.max(axis=0).min() > 0.99


def test_slice_weights_equal_the_general_path_and_tensorly():
    tensor, _ = planted((20, 6, 15), 2, 1.0)
    weights = np.random.default_rng(2).choice([0.2, 0.6, 0.8, 0.9, 1.0], 15)
    fast = rebuild(cp_wopt(tensor, 2, weights))
    general = rebuild(cp_wopt(tensor, 2, np.broadcast_to(weights, tensor.shape)))
    oracle = tensorly.cp_to_tensor(parafac(tensor * weights, 2, n_iter_max=500, tol=1e-13))
    np.testing.assert_allclose(fast, general, atol=0.02)
    np.testing.assert_allclose(fast, oracle / weights, atol=0.02)
    assert abs(fast - rebuild(cp_wopt(tensor, 2))).max() > 0.1


def test_entries_of_weight_zero_are_ignored_and_filled_in():
    tensor, _ = planted((12, 8, 10), 2, 0)
    known = np.random.default_rng(3).random(tensor.shape) > 0.3
    fitted = rebuild(cp_wopt(np.where(known, tensor, np.nan), 2, known))
    np.testing.assert_allclose(fitted, tensor, atol=0.01)


def test_the_unit_only_scales_the_last_factor():
    tensor, _ = planted((20, 6, 15), 2, 0.5)
    plain, tiny = cp_wopt(tensor, 2), cp_wopt(tensor * 1e-13, 2)
    np.testing.assert_allclose(plain[1], tiny[1], atol=1e-5)
    np.testing.assert_allclose(plain[2], tiny[2] * 1e13, atol=1e-3)


@pytest.mark.parametrize("tensor", [np.zeros((5, 3, 2)), np.ones((5, 1, 2))])
def test_degenerate_tensors_give_finite_factors(tensor):
    np.testing.assert_allclose(rebuild(cp_wopt(tensor, 4)), tensor, atol=1e-4)


def test_progress_can_cancel():
    def cancel(share):
        if share > 0:
            raise Cancelled

    with pytest.raises(Cancelled):
        cp_wopt(planted((10, 6, 8), 3, 1)[0], 3, progress=cancel)
