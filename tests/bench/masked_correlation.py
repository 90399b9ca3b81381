"""The baseline of bench_images.lua: the same masked correlation in NumPy and SciPy.

It pads only as far as the reach needs, uses real transforms of quick sizes, and prepares all that
depends on the mask once. Prints the CPU seconds for each frame, and G at the first distances."""
import sys
import time

import numpy as np
from scipy import fft

path, side, reach, repeats = sys.argv[1], *map(int, sys.argv[2:])
frames = np.fromfile(path).reshape(-1, side, side)
y, x = np.mgrid[:side, :side] + 0.5 - side / 2
mask = x * x + y * y < (side / 2) ** 2
area = mask.sum()
shape = (fft.next_fast_len(side + reach, real=True),) * 2
lags = np.arange(-reach, reach + 1)
ring = np.rint(np.hypot(*np.meshgrid(lags, lags))).astype(int).ravel()


def ring_sums(values):
    modes = fft.rfft2(values, shape)
    products = fft.irfft2(modes.real**2 + modes.imag**2, shape)
    return np.bincount(ring, products[np.ix_(lags, lags)].ravel())[: reach + 1]


pairs = ring_sums(mask.astype(float))
best = np.inf
for _ in range(repeats):
    start = time.process_time()
    curves = [ring_sums((f / ((f * mask).sum() / area) - 1) * mask) / pairs for f in frames]
    best = min(best, (time.process_time() - start) / len(frames))
print(best, *np.mean(curves, axis=0)[:4])
