"""The baselines of bench_dynamics.lua: a movie's S(k, τ) in NumPy and SciPy.

`make PATH FRAMES SIDE` writes a synthetic movie, which diffuses and drifts. `plain PATH` and
`tuned PATH` taper and transform each frame once, keep all transforms in memory, remove their mean,
register them, and sum the same rings. Neither fits anything. `plain` is the usual method: double
precision, and a transform along time for every lag at once. `tuned` has single precision, and BLAS
at only the lags that we use. Each prints its CPU seconds, its peak memory in MB, a ring's
wavenumber, and the ratio of that ring's S at lags 2 and 1."""
import resource
import sys
import time
from typing import Any

import numpy as np
import tifffile  # type: ignore[import]
from numpy.typing import NDArray
from scipy import fft  # type: ignore[import]

Array = NDArray[Any]
DIFFUSION, DRIFT = 1.0, (0.1, -0.05)  # in pixels and frames
LAGS = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128]


def wavenumbers(side: int) -> tuple[Array, Array]:
    along = 2 * np.pi * fft.fftfreq(side).astype("f4")
    kx, ky = np.meshgrid(np.abs(along[: side // 2 + 1]), along)
    return kx, ky


def make(path: str, frames: int, side: int) -> None:
    random = np.random.default_rng(1)
    kx, ky = wavenumbers(side)
    seen = np.hypot(kx, ky) < 1.2
    square = kx[seen] ** 2 + ky[seen] ** 2
    amplitude = 100 * side * (1 - np.sqrt(square) / 1.2) / np.sqrt(square + 0.01)
    kept = np.exp(-DIFFUSION * square)
    turn = kept * np.exp(-1j * (kx[seen] * DRIFT[0] + ky[seen] * DRIFT[1]))
    noise = 1000.5 + 30 * random.standard_normal(40 * side * side, "f4")
    movie = tifffile.memmap(path, shape=(frames, side, side), dtype="u2", imagej=True,
                            metadata={"axes": "TYX"})
    modes, whole = np.zeros(len(square), "c8"), np.zeros(kx.shape, "c8")
    for t in range(frames):
        fresh = random.standard_normal(2 * len(square), "f4").view("c8")
        modes = turn * modes + np.sqrt(1 - kept**2) * fresh if t else fresh
        whole[seen] = amplitude * modes
        start = random.integers(len(noise) - side * side)
        movie[t] = fft.irfft2(whole) + noise[start:][: side * side].reshape(side, side)
    movie.flush()


def choose_rings(k: Array, side: int) -> tuple[Array, Array]:
    """The modes in order of their rings, and where each ring starts."""
    spacing = 2 * np.pi / side
    edges = [1.5 * spacing]
    while edges[-1] * 1.075 + spacing / 2 < np.pi:
        edges.append(edges[-1] + max(spacing, 0.15 * edges[-1]))
    ring = np.searchsorted(edges[:-1] + [np.pi], k.ravel(), side="right")
    order = np.argsort(ring, kind="stable")
    order = order[(ring[order] > 0) & (ring[order] < len(edges))]
    return order, np.searchsorted(ring[order], np.arange(1, len(edges) + 1))


def transform(movie: Array, order: Array, real: str) -> Array:
    side = movie.shape[1]
    inside = np.minimum(np.arange(side), np.arange(side)[::-1]) + 1
    taper = np.sin(np.pi / 2 * np.minimum(np.minimum.outer(inside, inside) * 12 / side, 1)) ** 2
    taper = taper.astype(real)
    modes = np.empty((len(movie), len(order)), np.result_type(real, "c8"))
    for t, counts in enumerate(movie):
        values = counts.astype(real)
        values /= values.mean()
        values -= 1
        values *= taper
        np.take(fft.rfft2(values, overwrite_x=True), order, out=modes[t], mode="clip")
    modes -= modes.mean(axis=0)
    return modes


def register(modes: Array, order: Array, side: int) -> None:
    """Each step comes from the phases of the longer waves, by least squares."""
    kx, ky = wavenumbers(side)
    used = np.count_nonzero(np.hypot(kx, ky).ravel()[order] < 1)
    k = np.stack([kx.ravel()[order[:used]], ky.ravel()[order[:used]]])
    squares, place = k * k, np.zeros(2, "f4")
    before = modes[0, :used].conj()
    for frame in modes[1:]:
        cross = frame[:used] * before
        before = frame[:used].conj()
        place -= (k @ cross.imag.copy()) / (squares @ cross.real.copy())
        phases = np.outer(np.exp(1j * ky[:, 0] * place[1]), np.exp(1j * kx[0] * place[0]))
        frame *= np.take(phases, order, mode="clip")


def products_by_transform(ring: Array) -> list[float]:
    size = fft.next_fast_len(len(ring) + LAGS[-1])
    power = np.zeros(size)
    for start in range(0, ring.shape[1], 64):
        series = fft.fft(ring[:, start:start + 64], size, axis=0)
        power += (series.real**2 + series.imag**2).sum(axis=1)
    sums = fft.ifft(power).real
    return [sums[lag] / (len(ring) - lag) for lag in [0] + LAGS]


def products_by_blas(ring: Array) -> list[float]:
    flat, frames = np.ascontiguousarray(ring).view("f4"), len(ring)
    return [np.vdot(flat[lag:], flat[: frames - lag]) / (frames - lag) for lag in [0] + LAGS]


def measure(path: str, tuned: bool) -> None:
    start = time.process_time()
    movie = tifffile.memmap(path, mode="r")
    side = movie.shape[1]
    k = np.hypot(*wavenumbers(side))
    order, first = choose_rings(k, side)
    modes = transform(movie, order, "f4" if tuned else "f8")
    register(modes, order, side)
    of_ring = products_by_blas if tuned else products_by_transform
    products = np.array([of_ring(modes[:, a:b]) for a, b in zip(first, first[1:])])
    seconds = time.process_time() - start
    ring_k = np.add.reduceat(k.ravel()[order], first[:-1]) / np.diff(first)
    shown = np.argmin(np.abs(ring_k - 0.5))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(seconds, peak, ring_k[shown], products[shown, 2] / products[shown, 1])


if sys.argv[1] == "make":
    make(sys.argv[2], int(sys.argv[3]), int(sys.argv[4]))
else:
    measure(sys.argv[2], sys.argv[1] == "tuned")
