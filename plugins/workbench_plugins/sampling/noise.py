"""Standard normal numbers by Box and Muller (1958), on arrays twice as quick as NumPy's own."""

from __future__ import annotations

import math

import numpy as np

import workbench as wb
from workbench import Array

_PAIRS_IN_A_RUN = 2**13  # another length would give other numbers for a seed
_RUNS_AT_ONCE = 16  # few long operations leave the interpreter to other threads
_TURN = np.float32(2 * np.pi / 2**32)


def standard_normal(random: np.random.Generator, count: int) -> Array:
    """The logarithm, which makes the tails, has double precision; the rest has seven digits."""
    noise = np.empty((math.ceil(count / (2 * _PAIRS_IN_A_RUN)), 2, _PAIRS_IN_A_RUN))
    for runs in wb.chunks(noise, _RUNS_AT_ONCE):
        # A run takes 64 bits for each radius, of which 53 count, and then 32 for each angle.
        bits = random.bit_generator.random_raw((len(runs), 3 * _PAIRS_IN_A_RUN // 2))
        tail = (bits[:, :_PAIRS_IN_A_RUN] >> 11).view(np.int64) * -(2.0**-53)
        tail += 1
        radius = np.log(tail, out=tail).astype(np.float32)
        radius *= -2
        np.sqrt(radius, out=radius)
        angle = np.multiply(bits[:, _PAIRS_IN_A_RUN:].view(np.int32), _TURN, dtype=np.float32)
        np.multiply(radius, np.cos(angle), out=runs[:, 0])
        np.multiply(radius, np.sin(angle), out=runs[:, 1])
    return noise.ravel()[:count]
