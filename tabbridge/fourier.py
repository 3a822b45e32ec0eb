"""Quick FFTs of float32 audio. SciPy's are no quicker, and importing them takes longer than hearing a riff."""

import numpy as np

from tabbridge.samples import Floats


def rfft(frames: Floats, size: int | None = None, *, bins: int | None = None) -> np.ndarray:
    """The first `bins` of each row's spectrum, after padding it to `size`."""
    length = frames.shape[-1]
    size = size or length
    # NumPy takes several rows at a time only if they need no padding, and stays in float32 only with a `norm`.
    if size > length:
        padded = np.zeros((*frames.shape[:-1], size), frames.dtype)
        padded[..., :length] = frames
        frames = padded
    spectra = np.fft.rfft(frames, size, norm="forward")[..., :bins]
    spectra *= size
    return spectra


def decibels(magnitudes: Floats) -> Floats:
    """NumPy's natural logarithm is quicker than its `log10`."""
    return np.log(magnitudes) * np.float32(20 / np.log(10))


def quick_size(least: int) -> int:
    """The shortest FFT that is long enough, of those that are a power of two times a small odd number."""
    return min(odd << (-(-least // odd) - 1).bit_length() for odd in (1, 3, 5, 9, 15, 25))
