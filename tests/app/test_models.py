import io
import json
import pickle
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sharpwave.algorithms.detectors import Model
from sharpwave.algorithms.errors import SharpwaveError
from sharpwave.algorithms.signals.recording import Channel
from sharpwave.app.formats import load_model, models, save_model

MODEL = Model(
    "adaptive",
    {"rank": 3},
    [Channel("EEG T3", "eeg", 256.0, "T7", position=(0.1, 0.0, 0.02))],
    {"filters": np.arange(6, dtype=np.float32).reshape(2, 3)},
    {"summary": "µ"},
)


def altered(path, **members):
    with zipfile.ZipFile(io.BytesIO(models.pack_model(MODEL))) as archive:
        whole = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in whole.items():
            archive.writestr(name, members.get(name.partition(".")[0], lambda old: old)(content))
    return path


def test_a_model_comes_back_whole(tmp_path):
    save_model(tmp_path / "m", MODEL)
    model = load_model(tmp_path / "m")
    assert (model.detector, model.settings, model.channels, model.facts) == (
        "adaptive",
        {"rank": 3},
        MODEL.channels,
        {"summary": "µ"},
    )
    np.testing.assert_array_equal(model.arrays["filters"], MODEL.arrays["filters"], strict=True)


def test_only_a_model_is_ever_replaced(tmp_path):
    (path := tmp_path / "night.edf").write_text("signal")
    with pytest.raises(SharpwaveError, match="is not a model"):
        save_model(path, MODEL)
    assert path.read_text() == "signal"


def test_a_model_file_runs_no_code(tmp_path):
    class Trap:
        def __reduce__(self):
            return type(tmp_path).touch, (tmp_path / "ran",)

    array = io.BytesIO()
    np.save(array, np.array([Trap()], object))
    (plain := tmp_path / "plain").write_bytes(pickle.dumps(Trap()))
    for path in (plain, altered(tmp_path / "m", filters=lambda _: array.getvalue())):
        with pytest.raises(SharpwaveError, match="not a Sharpwave model"):
            load_model(path)
    assert not (tmp_path / "ran").exists()


def test_a_model_that_unpacks_past_the_limit_is_refused(tmp_path):
    path = altered(tmp_path / "m")
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("big.npy", "w") as member,
    ):
        for _ in range(513):
            member.write(bytes(2**20))
    with pytest.raises(SharpwaveError, match="past the limit for a model, 512 MB"):
        load_model(path)


def test_an_array_that_claims_terabytes_is_refused(tmp_path):
    claim = altered(
        tmp_path / "m",
        filters=lambda old: old.replace(b"(2, 3), }" + b" " * 12, b"(2000000, 3000000), }"),
    )
    with pytest.raises(SharpwaveError, match="damaged"):
        load_model(claim)


def test_a_newer_model_is_named_as_such(tmp_path):
    path = altered(tmp_path / "m", model=lambda old: json.dumps({**json.loads(old), "version": 99}))
    with pytest.raises(SharpwaveError, match="newer version"):
        load_model(path)


@given(st.integers(0, 10_000), st.integers(1, 255), st.booleans())
def test_a_damaged_model_is_refused_or_right(place, flip, cut):
    data = bytearray(models.pack_model(MODEL))
    data[place % len(data)] ^= flip
    try:
        model = models.unpack_model(io.BytesIO(data[: place % len(data)] if cut else data), "m")
    except SharpwaveError:
        return
    assert model.arrays["filters"].tolist() == MODEL.arrays["filters"].tolist()
    assert model.channels == MODEL.channels
