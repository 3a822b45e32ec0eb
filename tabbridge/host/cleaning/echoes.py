"""Finds a delay effect and takes its repeats out.

A delay is a fixed filter, so its log spectrum adds to the guitar's. In the cepstrum it is a few samples at the delay
time and its multiples, where playing leaves only noise. Those samples give the filter, tone and feedback included, and
the stem is divided by it. Any sum of a stereo or ping-pong delay's channels is such a filter too.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from tabbridge.fourier import decibels, quick_size, rfft
from tabbridge.host.cleaning.loops import FRAME, GUITAR_BINS, guitar_spectra, is_loop
from tabbridge.host.spool import Spool
from tabbridge.samples import RATE, Floats, Samples, cut
from tabbridge.threads import in_threads

_SECTION = 22 * RATE  # each is judged alone, since a delay may be switched on for the solo only
_SHORTEST, _LONGEST = round(0.06 * RATE), round(1.3 * RATE)
_TAIL = 4 * RATE  # later repeats are left
_CROSSFADE = RATE // 20
_DECIMATION = 4  # repeats are often dull, and show best below 5 kHz
_NEIGHBOURHOOD = 256  # cepstral samples that give the noise around a peak, at the lower rate
_CLEAR = 8.0  # deviations by which a delay stands out; dry playing reaches about 6
_SHOWING = 4.0  # the same for its later repeats
_MOST_TAPS, _MOST_REPEATS = 3, 12
_BEFORE, _AFTER = 24, 80  # samples around a repeat that hold its tone
_GAINS = (0.08, 0.85)  # fainter repeats make no notes, and one as loud as the note was copied and pasted
_CHANGE_DB, _FLOOR_DB = 6.0, 35.0  # what counts as a change in a spectrogram, and how far under its peaks
# A true inverse takes away twice what it adds, and adds under 0.1 dB a cell; on a partial loop, 0.18 or more.
_CLEANER, _MOST_ADDED_DB = 2.0, 0.14


@dataclass(frozen=True)
class _Delay:
    """`cepstrum` is the filter's, at `lags`."""

    times_s: tuple[float, ...]
    lags: np.ndarray
    cepstrum: Floats

    def log_spectrum(self, size: int) -> np.ndarray:
        return rfft(np.bincount(self.lags, self.cepstrum, size).astype(np.float32))

    def undone(self, samples: Samples, start: int, stop: int) -> Floats:
        size = quick_size(stop - start + 2 * _TAIL)
        spectrum = rfft(cut(samples, start - _TAIL, stop - start + _TAIL), size)
        return np.fft.irfft(spectrum * np.exp(-self.log_spectrum(size)), size)[_TAIL : _TAIL + stop - start]


def _cepstrum(audio: Floats, length: int) -> Floats:
    """The first `length` samples, doubled, as a filter that only ever delays has them."""
    size = quick_size(max(len(audio) + length // 2, 3 * length))
    fade = np.linspace(0, 1, min(256, len(audio) // 2), dtype=np.float32)
    faded = np.concatenate([audio[: len(fade)] * fade, audio[len(fade) : -len(fade)], audio[-len(fade) :] * fade[::-1]])
    magnitudes = np.abs(rfft(faded, size))
    return 2 * np.fft.irfft(np.log(magnitudes + 1e-7 * magnitudes.max() + 1e-30), size)[:length]


def _heights(audio: Floats) -> Floats:
    """For each lag, in steps of _DECIMATION, how many deviations the cepstrum stands out of its surroundings."""
    dull = audio[: len(audio) // _DECIMATION * _DECIMATION].reshape(-1, _DECIMATION) @ np.ones(_DECIMATION, np.float32)
    blocks = np.abs(_cepstrum(dull, _TAIL // _DECIMATION // _NEIGHBOURHOOD * _NEIGHBOURHOOD)).reshape(
        -1, _NEIGHBOURHOOD
    )
    heights = (blocks / (1.48 * np.median(blocks, axis=1, keepdims=True) + 1e-9)).ravel()
    heights[: _SHORTEST // _DECIMATION] = 0
    return heights


def _near(lag: int, terms: int) -> slice:
    """Where in the heights a sum of so many delay times may lie."""
    return slice((lag - _BEFORE) // _DECIMATION - terms, (lag + _BEFORE) // _DECIMATION + 2 * terms)


def _repeats(heights: Floats, taps: list[int]) -> list[int]:
    """Every lag at which these delay times or their sums show."""
    lags = []
    for counts in product(range(_MOST_REPEATS // len(taps)), repeat=len(taps)):
        window = _near(int(np.dot(counts, taps)), sum(counts))
        if any(counts) and window.stop + _AFTER < len(heights) and heights[window].max() > _SHOWING:
            lags.append(_DECIMATION * (window.start + int(heights[window].argmax())))
    return lags


def _spectrogram_db(audio: Floats) -> Floats:
    return decibels(np.abs(guitar_spectra(audio)) + 1e-12)


def _cleaning(before: Floats, after: Floats) -> tuple[float, float]:
    """How much sound was taken away and how much was added. Undoing a delay that was never there fills the rests."""
    old, new = _spectrogram_db(before), _spectrogram_db(after)
    floor = np.percentile(old, 98) - _FLOOR_DB
    change = np.maximum(new, floor) - np.maximum(old, floor)
    return float(np.maximum(-change - _CHANGE_DB, 0).mean()), float(np.maximum(change - _CHANGE_DB, 0).mean())


def _gain(cepstrum: Floats, lag: int) -> float:
    """The level of a repeat where the guitar is."""
    response = np.abs(rfft(cepstrum[lag - _BEFORE : lag + _AFTER], FRAME))
    return float(np.median(response[GUITAR_BINS]))


def _comes_from_a_loop(audio: Floats, cepstrum: Floats, lags: np.ndarray) -> bool:
    """A loop also leaves fainter peaks, at its multiples and where those wrap round, so the highest ones are asked."""
    highest = {int(lags[cepstrum[lags].argmax()]), _SHORTEST + int(cepstrum[_SHORTEST:_LONGEST].argmax())}
    return any(is_loop(audio, lag) for lag in highest)


def _find_delay(samples: Samples, start: int, stop: int) -> _Delay | None:
    """Takes the clear peaks one by one, and keeps those whose removal leaves the sound cleaner."""
    audio = samples[start:stop]
    heights = _heights(audio)
    unexplained = heights[: _LONGEST // _DECIMATION].copy()
    cepstrum, taps, best, most = None, list[int](), None, 0.0
    for _ in range(_MOST_TAPS):
        if unexplained.max() < _CLEAR:
            break
        first = np.flatnonzero(unexplained >= max(_CLEAR, unexplained.max() / 3))[0]  # its second repeat may be clearer
        tap = _DECIMATION * int(first + unexplained[first : first + _BEFORE].argmax())
        lags = _repeats(heights, [*taps, tap])
        for lag in lags:
            unexplained[(lag - 4 * _AFTER) // _DECIMATION : (lag + 4 * _AFTER) // _DECIMATION] = 0
        cepstrum = _cepstrum(audio, _TAIL) if cepstrum is None else cepstrum
        kept = np.unique(np.add.outer(lags, np.arange(-_BEFORE, _AFTER)))
        if _GAINS[0] < _gain(cepstrum, tap) < _GAINS[1] and not _comes_from_a_loop(audio, cepstrum, kept):
            delay = _Delay(tuple(round(lag / RATE, 3) for lag in (*taps, tap)), kept, cepstrum[kept])
            removed, added = _cleaning(audio, delay.undone(samples, start, stop))
            if removed - _CLEANER * added > most and added < _MOST_ADDED_DB:
                taps, best, most = [*taps, tap], delay, removed - _CLEANER * added
    return best


def _dried(samples: Samples, sections: list[tuple[int, int]], delays: list[_Delay | None]) -> Iterator[Floats]:
    overhang: Floats = np.zeros(0, np.float32)
    for (start, stop), delay in zip(sections, delays, strict=True):
        end = min(stop + _CROSSFADE, len(samples))
        audio = delay.undone(samples, start, end) if delay else samples[start:end].copy()
        audio[: len(overhang)] += (overhang - audio[: len(overhang)]) * np.linspace(1, 0, len(overhang))
        yield audio[: stop - start]
        overhang = audio[stop - start :]


def remove_echoes(samples: Spool) -> tuple[Spool, tuple[float, ...]]:
    """The stem without its repeats, and the delay times. It takes over `samples`, which come back if they have none.

    Args:
        samples: Mono at `RATE`.
    """
    if len(samples) < RATE:
        return samples, ()
    sections = list(
        pairwise(np.linspace(0, len(samples), max(round(len(samples) / _SECTION), 1) + 1, dtype=int).tolist())
    )
    delays = in_threads(lambda section: _find_delay(samples, *section), sections)
    times_s = sorted(time for delay in delays if delay for time in delay.times_s)
    if not times_s:
        return samples, ()
    with samples:
        distinct = tuple(time for before, time in pairwise([0.0, *times_s]) if time - before > 0.003)
        return Spool(_dried(samples, sections, delays)), distinct
