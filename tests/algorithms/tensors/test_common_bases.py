import numpy as np
import pytest
from sklearn.linear_model import orthogonal_mp
from support.segments import SPIKE, cosine, planted_segments

from sharpwave.algorithms.tensors import cobe, ksvd, omp, scobe

IEDS = planted_segments(size=25)[0][1::2]


def unit_columns(rows, columns, seed=0):
    matrix = np.random.default_rng(seed).standard_normal((rows, columns))
    return matrix / np.linalg.norm(matrix, axis=0)


def test_first_vector_is_the_top_eigenvector():
    bases = [np.linalg.qr(segment.T)[0] for segment in IEDS]
    values, vectors = np.linalg.eigh(sum(q @ q.T for q in bases))
    basis, misfits = cobe(IEDS, 2)
    assert abs(cosine(basis[:, 0], vectors[:, -1])) == pytest.approx(1, abs=1e-9)
    assert misfits[0] == pytest.approx(1 - values[-1] / len(IEDS))
    assert cosine(basis[:, 0], SPIKE) > 0.99
    np.testing.assert_allclose(basis.T @ basis, np.eye(2), atol=1e-6)


def test_epsilon_finds_how_many_vectors_are_common():
    random = np.random.default_rng(0)
    common = np.linalg.qr(random.standard_normal((50, 3)))[0].T
    segments = [
        random.standard_normal((6, 6)) @ np.r_[common, random.standard_normal((3, 50))]
        for _ in range(12)
    ]
    basis, misfits = cobe(np.array(segments), 6, epsilon=0.01)
    np.testing.assert_allclose(basis @ basis.T, common.T @ common, atol=1e-6)
    assert misfits.max() < 1e-9


def test_more_channels_than_samples_and_a_dependent_channel():
    random = np.random.default_rng(0)
    wide = random.standard_normal((20, 128, 96)) + 8 * np.outer(random.standard_normal(128), SPIKE)
    assert cosine(cobe(wide)[0][:, 0], SPIKE) > 0.99
    averaged = IEDS - IEDS.mean(axis=1, keepdims=True)
    np.testing.assert_allclose(cobe(averaged)[0], cobe(averaged[:, :-1])[0], atol=1e-6)


def test_omp_equals_scikit_learns():
    dictionary, signals = unit_columns(30, 60), unit_columns(30, 25, seed=1)
    expected = orthogonal_mp(dictionary, signals, n_nonzero_coefs=5)
    np.testing.assert_allclose(omp(dictionary, signals, 5), expected, atol=1e-7)


def test_ksvd_recovers_a_planted_dictionary():
    random, truth = np.random.default_rng(2), unit_columns(20, 25)
    codes = random.standard_normal((25, 1500)) * (random.random((25, 1500)).argsort(axis=0) < 3)
    learned = ksvd(truth @ codes, 25, 3, sweeps=40)
    assert np.mean(abs(truth.T @ learned).max(axis=1) > 0.99) >= 0.9


def test_scobe_is_sparse_in_its_dictionary():
    basis, _ = scobe(IEDS, 2, dictionary=np.eye(96), sparsity=4)
    assert np.count_nonzero(basis, axis=0).tolist() == [4, 4]
    assert basis[:, 0].argmax() == SPIKE.argmax()


def test_scobe_with_a_full_budget_is_cobe():
    sparse, _ = scobe(IEDS, 1, dictionary=np.eye(96), sparsity=96)
    np.testing.assert_allclose(sparse, cobe(IEDS, 1)[0], atol=1e-6)


def test_scobe_recovers_the_spike_with_a_learned_dictionary():
    basis, misfits = scobe(IEDS)
    assert cosine(basis[:, 0], SPIKE) > 0.97
    assert misfits[0] >= cobe(IEDS)[1][0]
