import numpy as np
import pytest

from sharpwave.app.review.location import open_review


@pytest.fixture
def recording(tmp_path):
    """A review looks only at a recording's bytes."""
    path = tmp_path / "ward" / "night.edf"
    path.parent.mkdir()
    path.write_bytes(np.random.default_rng(0).bytes(100_000))
    return path


@pytest.fixture
def review(recording):
    with open_review(recording)[0] as review:
        yield review
