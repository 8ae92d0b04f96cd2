import numpy as np
import pytest
import pywt
from scipy import signal, stats
from sklearn.base import clone
from sklearn.feature_selection import f_classif
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from support.segments import FIELD, SPIKE, cosine, planted_segments

from sharpwave.algorithms.features import (
    CommonFeatures,
    KurtosisFeatures,
    SegmentClassifier,
    SpatialComponents,
    SpectrogramFeatures,
    WaveletTensorFeatures,
    fisher_scores,
)
from sharpwave.algorithms.features.spectrogram import spectrogram
from sharpwave.algorithms.features.wavelets import wavelet_magnitudes

SEGMENTS, LABELS = planted_segments(size=15)
ALL = [
    KurtosisFeatures(),
    SpectrogramFeatures(),
    CommonFeatures(),
    CommonFeatures(sparse=True),
    SpatialComponents(2),
    WaveletTensorFeatures(variance=0.9, rate=200),
]


def test_kurtosis_equals_scipys():
    found = KurtosisFeatures().fit_transform(SEGMENTS)
    np.testing.assert_allclose(found, stats.kurtosis(SEGMENTS, axis=-1, fisher=False))
    common = CommonFeatures().fit(SEGMENTS, LABELS)
    expected = stats.kurtosis(common.project(SEGMENTS), axis=-1, fisher=False)
    np.testing.assert_allclose(common.transform(SEGMENTS), expected.mT.reshape(60, 16))


def test_spectrogram_equals_scipys():
    _, _, expected = signal.spectrogram(
        SEGMENTS, 200, "hann", 16, 8, detrend=False, scaling="spectrum", mode="magnitude"
    )
    found = spectrogram(SEGMENTS, 200)
    assert found.shape[-2:] == (11, 9)
    np.testing.assert_allclose(found, 8 * expected.mT, atol=1e-9)


def test_wavelets_equal_a_convolution_with_pywavelets_mexican_hat():
    hat, grid = pywt.ContinuousWavelet("mexh").wavefun(14)
    found = wavelet_magnitudes(SEGMENTS[:1], 256)[0, 0]
    for row, scale in ((0, 4), (-1, 8)):
        kernel = np.interp(np.arange(-47, 48) / scale, grid, hat) / np.sqrt(scale)
        expected = abs(np.convolve(SEGMENTS[0, 0], kernel, "same"))
        np.testing.assert_allclose(found[row], expected, atol=1e-4)


def test_fisher_score_is_the_f_statistic_over_its_degrees_of_freedom():
    table = SEGMENTS[:, :, 32]
    np.testing.assert_allclose(fisher_scores(table, LABELS), f_classif(table, LABELS)[0] / 58)
    assert fisher_scores(np.full((60, 1), 0.1), LABELS) < 1e-9


@pytest.mark.parametrize("features", ALL, ids=repr)
def test_each_method_finds_the_planted_spike_in_new_segments(features):
    fitted = SegmentClassifier(features, "dlda", keep=12).fit(SEGMENTS, LABELS)
    new, labels = planted_segments(size=15, seed=1)
    assert fitted.score(new, labels) >= 0.8
    restored = clone(features).restore(fitted.features_.to_arrays())
    np.testing.assert_array_equal(restored.transform(new), fitted.features_.transform(new))
    assert not features.to_arrays()


def test_estimators_work_inside_scikit_learn():
    pipeline = make_pipeline(CommonFeatures(), LogisticRegression(max_iter=500))
    assert cross_val_score(pipeline, SEGMENTS, LABELS, cv=3).mean() > 0.8
    grid = {"features__vectors": [1, 2]}
    search = GridSearchCV(SegmentClassifier(CommonFeatures()), grid, cv=3, scoring="roc_auc")
    assert search.fit(SEGMENTS, LABELS).best_score_ > 0.8


def test_low_weights_keep_wrong_marks_out_of_the_factors():
    segments = SEGMENTS[1::2].copy()
    segments[:10] = 50 * np.outer(np.eye(8)[4], np.roll(SPIKE, 20))
    weighted = SpatialComponents(1).fit(segments, weights=np.where(np.arange(30) < 10, 0.2, 1))
    assert cosine(weighted.fields_[:, 0], FIELD) > 0.99
    assert cosine(weighted.courses_[:, 0], SPIKE) > 0.98
    assert abs(cosine(SpatialComponents(1).fit(segments).fields_[:, 0], FIELD)) < 0.2


def test_four_way_model_takes_patients_with_unequal_numbers_of_ieds():
    segments = planted_segments(110)[0][1::2]
    patients = np.repeat([0, 1, 2], [40, 10, 5])
    four_way = SpatialComponents(1).fit(segments, patients=patients)
    assert cosine(four_way.fields_[:, 0], FIELD) > 0.99
    assert not np.allclose(four_way.fields_, SpatialComponents(1).fit(segments).fields_)


def test_nested_cross_validation_takes_a_second_component_for_a_second_focus():
    segments, labels = planted_segments(100, size=0)
    segments[1::4] += 14 * np.outer(np.eye(8)[0], SPIKE)
    segments[3::4] += 10 * np.outer(np.eye(8)[5], np.roll(SPIKE, 6))
    assert SegmentClassifier(SpatialComponents(), "dlda").fit(segments, labels).features_.rank > 1
    single = SegmentClassifier(SpatialComponents(), "dlda").fit(SEGMENTS, LABELS)
    assert single.features_.rank == 1
