import numpy as np
import pytest
import soxr

from tabbridge.errors import NoNotesError, TabbridgeError, UsageError
from tabbridge.host import spool
from tabbridge.samples import RATE
from tests.host.sounds import bursts, error_db, lick, read

CLEAN = lick()
HISS = np.random.default_rng(0).normal(0, 1e-4, len(CLEAN)).astype(np.float32)
BUZZ = (0.3 * np.sin(np.arange(len(CLEAN)) / 20)).astype(np.float32)


def test_a_clean_stem_is_not_touched():
    samples, warnings = read(CLEAN)
    assert np.array_equal(samples, CLEAN)
    assert not warnings


@pytest.mark.parametrize(
    "audio",
    [
        np.c_[CLEAN, CLEAN],
        np.c_[CLEAN, CLEAN].T,
        np.c_[HISS, CLEAN],
        np.c_[CLEAN, -CLEAN],
        np.c_[HISS, HISS, CLEAN, HISS],
        np.c_[0 * CLEAN + 0.5, CLEAN],
        np.c_[BUZZ, CLEAN],
        CLEAN + 0.2,
        (CLEAN * 32768).astype(np.int16),
    ],
    ids=["stereo", "rows", "right", "opposite", "third", "offset beside", "buzz beside", "offset", "integers"],
)
def test_the_guitar_is_found(audio):
    assert error_db(read(audio)[0], CLEAN) < -50


def test_digital_silence_gains_no_offset():
    assert not read(np.r_[np.zeros(RATE), CLEAN + 0.2])[0][: RATE - 1].any()


def test_two_parts_are_not_mixed():
    other = bursts([0.5, 1.5], duration_s=3, hz=311, level=0.12)
    samples, (warning,) = read(np.c_[other, CLEAN])
    assert np.array_equal(samples, CLEAN)
    assert "only channel 2" in warning and "--channel 1" in warning
    samples, warnings = read(np.c_[other, CLEAN], channel=1)
    assert np.array_equal(samples, other) and not warnings


@pytest.mark.parametrize("rate", [22050, 48000, 192000])
def test_another_rate_shifts_nothing(rate):
    samples, _ = read(soxr.resample(CLEAN, RATE, rate), sample_rate=rate)
    assert len(samples) == len(CLEAN)
    assert error_db(samples, CLEAN) < -30


def test_a_span():
    assert np.array_equal(read(CLEAN, start_s=1, end_s=2)[0], CLEAN[RATE : 2 * RATE])


def test_nan_is_silenced_in_a_copy():
    broken = CLEAN.copy()
    broken[[20000, 30000]] = np.nan, np.inf
    samples, (warning,) = read(broken)
    assert samples[20000] == samples[30000] == 0 and np.isnan(broken[20000])
    assert "NaN" in warning


def test_clipping_is_told_from_loudness():
    assert "clipped" in read(np.clip(CLEAN * 30, -1, 1))[1][0]
    assert not read(CLEAN * 30)[1]


@pytest.mark.parametrize(
    ("audio", "options", "kind", "words"),
    [
        (np.zeros(RATE), {}, NoNotesError, "silent: no guitar notes found"),
        (np.full(RATE, 0.2), {}, NoNotesError, "silent"),
        (np.c_[CLEAN, 0 * CLEAN], {"channel": 2}, NoNotesError, "silent on channel 2"),
        (np.full(RATE, np.nan), {}, TabbridgeError, "only NaN"),
        (np.zeros(0), {}, TabbridgeError, "no audio"),
        (np.zeros((100, 65)), {}, TabbridgeError, "limit is 64"),
        (np.broadcast_to(0.0, 4 * 3600 * RATE), {}, TabbridgeError, "limit of 3 hours"),
        (np.zeros((2, 2, 2)), {}, UsageError, "one axis"),
        (CLEAN, {"sample_rate": None}, UsageError, "sample_rate"),
        (CLEAN, {"sample_rate": 10}, TabbridgeError, "sample rate of 10 Hz"),
        (CLEAN, {"channel": 0}, UsageError, "only channel 1"),
        (CLEAN, {"start_s": 9}, UsageError, "ends before 9 s"),
        (CLEAN, {"start_s": float("nan")}, UsageError, "seconds from 0"),
        (CLEAN, {"start_s": 2, "end_s": 1}, UsageError, "must come after"),
    ],
)
def test_refusals(audio, options, kind, words):
    with pytest.raises(kind, match=words):
        read(audio, **options)


def test_a_long_stem_goes_to_a_file(monkeypatch):
    monkeypatch.setattr(spool, "_IN_MEMORY_BYTES", 1000)
    with spool.Spool(spool.blocks_of(CLEAN, 999)) as samples:
        assert len(samples) == len(CLEAN)
        for span in (slice(None), slice(70000, 70010), slice(-5, None), slice(10**6, None)):
            assert np.array_equal(samples[span], CLEAN[span])


def test_no_room_for_a_long_stem(monkeypatch, tmp_path):
    monkeypatch.setattr(spool, "_IN_MEMORY_BYTES", 1000)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "gone"))
    with pytest.raises(TabbridgeError, match="TMPDIR"):
        read(CLEAN)


@pytest.mark.parametrize(
    ("name", "weights"), [("mix", (0.5, 0.5)), ("All", (0.5, 0.5)), ("left", (1, 0)), ("right", (0, 1))]
)
def test_channels_by_name(name, weights):
    unlike = np.column_stack([bursts([0.2], duration_s=1), bursts([0.5], duration_s=1, hz=300)])
    samples, warnings = read(unlike, channel=name)
    assert error_db(samples, unlike @ weights) < -60
    assert warnings == ()
