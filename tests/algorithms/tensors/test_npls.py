import numpy as np
import pytest
from tensorly.regression import CP_PLSR

from sharpwave.algorithms.tensors import npls, vip


def planted(noise=0.5):
    """Features 0 and 1 follow the response, on channels 2 and 3."""
    random = np.random.default_rng(0)
    response = random.standard_normal(200)
    features, channels = np.array([0.8, 0.6, 0, 0, 0]), np.array([0, 0, 0.6, -0.8, 0, 0])
    tensor = np.einsum("i,j,k->ijk", response, features, channels)
    return 3 + tensor + noise * random.standard_normal(tensor.shape), response, features, channels


def test_the_first_component_is_the_planted_one():
    tensor, response, features, channels = planted(0.2)
    factors = npls(tensor, response, 2)
    assert factors.features[:, 0] @ features > 0.99
    assert factors.channels[:, 0] @ channels > 0.99


def test_it_agrees_with_tensorly_on_old_and_new_samples():
    tensor, response, *_ = planted()
    factors = npls(tensor[:150], response[:150], 4)
    oracle = CP_PLSR(4, tol=1e-13, n_iter_max=3000).fit(tensor[:150], response[:150])
    ours = (factors.scores, factors.features, factors.channels)
    for own, theirs in zip(ours, oracle.X_factors, strict=True):
        np.testing.assert_allclose(abs(own), abs(theirs), atol=1e-6)
    scores = np.tensordot(tensor[150:] - tensor[:150].mean(axis=0), factors.rotation())
    np.testing.assert_allclose(
        scores @ factors.regression + response[:150].mean(),
        oracle.predict(tensor[150:]).ravel(),
        atol=1e-6,
    )


def test_vip_follows_its_formula_and_picks_the_planted_features():
    tensor, response, *_ = planted()
    factors = npls(tensor, response, 3)
    unfolded = (tensor - tensor.mean(axis=0)).transpose(1, 0, 2).reshape(5, -1)
    shares = factors.regression**2 * ((unfolded.T @ factors.features) ** 2).sum(axis=0)
    importance = vip(tensor, factors)
    np.testing.assert_allclose(importance**2, 5 * factors.features**2 @ shares / shares.sum())
    assert np.mean(importance**2) == pytest.approx(1)
    assert (importance > 0.7).tolist() == [True, True, False, False, False]


def test_it_stops_when_nothing_is_left_and_ignores_the_unit():
    tensor, response, *_ = planted(0)
    factors = npls((tensor - 3) * 1e-13, response, 20)
    assert factors.scores.shape == (200, 1)
    np.testing.assert_allclose(factors.scores @ factors.regression, response - response.mean())


@pytest.mark.parametrize(
    "tensor", [np.ones((4, 3)), np.ones((5, 3, 2)), np.full((4, 3, 2), np.nan)]
)
def test_bad_input_is_refused(tensor):
    with pytest.raises(ValueError, match=r"features × channels|finite"):
        npls(tensor, np.arange(4), 1)
