"""Seeded resamples of one region, as counts of its distinct values.

NumPy freezes the bit generators and `RandomState`, but not the methods of `Generator`. Only what
is frozen is used here, so that a seed gives the same intervals on every install.
"""

import hashlib
import json
from typing import Any

import numpy as np

from nabcd_report.stats.sample import Ints, Sample

DRAW_CELLS = 32_000  # patients drawn at once: they fit a core's cache, and 16-bit bin numbers
LONG_DRAW_CELLS = 256_000  # for a large region: fewer, longer steps let other threads run
TIES_FOR_MULTINOMIAL = 20  # from this many patients a value, drawing counts beats drawing patients
LARGEST_FOR_16_BITS = 2048  # patients; at most 3% of the random numbers are then rejected


def stream(seed: int, *labels: object) -> np.random.Generator:
    """A random stream that depends on the seed and the labels, and on nothing else."""
    digest = hashlib.sha256(json.dumps([seed, *map(str, labels)]).encode()).digest()
    return np.random.Generator(np.random.PCG64(int.from_bytes(digest)))


def smallest_integer(largest: int) -> type[np.signedinteger[Any]]:
    """The narrowest type that holds the sum or the difference of two such numbers."""
    if largest < 2**14:
        return np.int16
    return np.int32 if largest < 2**30 else np.int64


def is_heavily_tied(sample: Sample) -> bool:
    return sample.n >= TIES_FOR_MULTINOMIAL * len(sample.values)


def uniform_below(n: int, size: int, source: np.random.RandomState) -> Ints:
    """Lemire's method on 32-bit numbers: the draws of `Generator.integers` in NumPy 2.4."""
    drawn = np.empty(0, dtype=np.int64)
    while len(drawn) < size:
        products = source.randint(2**32, size=size - len(drawn), dtype=np.uint32) * np.int64(n)
        drawn = np.concatenate([drawn, products[products % 2**32 >= 2**32 % n] >> 32])
    return drawn


class Resampler:
    """Its streams are used up one resample after another, so batching changes nothing."""

    def __init__(self, sample: Sample, rng: np.random.Generator) -> None:
        self._sample, self._bits = sample, rng.bit_generator
        self._spare = np.random.RandomState(self._bits.spawn(1)[0])

    def heights(self, size: int) -> Ints:
        """`heights_of` the sample in the next `size` resamples, one to a column."""
        sample = self._sample
        heavily_tied = is_heavily_tied(sample)
        n_bins = len(sample.values) if heavily_tied else sample.n
        counts = np.zeros((n_bins + 1, size + -size % 4), dtype=smallest_integer(sample.n))
        if heavily_tied:
            frozen = np.random.RandomState(self._bits)
            counts[1:, :size] = frozen.multinomial(sample.n, sample.counts / sample.n, size).T
        else:
            self._count_patients(counts[1:], size)
        # Up to four counts lie in each 64-bit word and none can overflow, so one sum serves them.
        words = counts.view(np.uint64)
        np.cumsum(words, axis=0, out=words)
        if n_bins > len(sample.values):  # keep the last patient at each value
            counts = counts.take(np.concatenate([[0], sample.counts.cumsum()]), axis=0)
        if sample.categorical:
            counts[1:] = np.diff(counts, axis=0)
        return np.ascontiguousarray(counts[:, :size])

    def _count_patients(self, counts: Ints, size: int) -> None:
        """Fill in how often each patient is drawn: exactly uniform, at a quarter of a word a draw.

        Each patient owns an equal range of the 16- or 32-bit numbers. The few numbers beyond the
        last range are rejected, and those draws are made again from the spare stream.
        """
        n = self._sample.n
        number = np.dtype("<u2" if n <= LARGEST_FOR_16_BITS else "<u4")
        span = 2 ** (8 * number.itemsize)
        n_bins = (span - 1) // (span // n) + 1
        words = -(-n * number.itemsize // 8)
        one = counts.dtype.type(1)  # of the counts' own type, or `add.at` takes a slow path
        rejected = np.empty(size, dtype=np.intp)
        block = max(1, (DRAW_CELLS if n <= LARGEST_FOR_16_BITS else LONG_DRAW_CELLS) // n)
        for start in range(0, size, block):
            width = min(block, size - start)
            raw = self._bits.random_raw((width, words)).astype("<u8", copy=False)
            bins = raw.view(number)[:, :n] // (span // n)
            # One bin for each patient in each resample, so that one call counts them all.
            bins *= width
            bins += np.arange(width, dtype=number)[:, None]
            tally = np.zeros((n_bins, width), dtype=counts.dtype)
            np.add.at(tally.reshape(-1), bins.ravel().astype(np.intp), one)
            counts[:, start : start + width] = tally[:n]
            rejected[start : start + width] = tally[n:].sum(axis=0)
        again = np.repeat(np.arange(size), rejected)
        cells = uniform_below(n, len(again), self._spare) * counts.shape[1] + again
        np.add.at(counts.reshape(-1), cells, one)
