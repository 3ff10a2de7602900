"""A simple low-density parity-check (LDPC) code, and its decoder."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..link.arrays import Array, read_only
from ..link.validation import checked_int, checked_vector, set_frozen_fields

NO_BIT = -1  # fills a row of `checks` that is shorter than the others
SUREST_LLR = 20  # a bit that is wrong and surer than this could not be outvoted
_NEARLY_ZERO = 1e-12
_NEARLY_ONE = 1 - 1e-9


def _checked_checks(checks: ArrayLike, bits: int) -> Array:
    rule = f"must have one row for each check, and fill a short row with {NO_BIT}"
    try:
        members = np.asarray(checks)
    except ValueError:
        raise ValueError(f"checks has rows of different lengths: {rule}") from None
    if members.ndim != 2 or members.dtype.kind not in "iu":
        raise ValueError(f"checks is not a table of whole numbers: {rule}")
    stray = members[(members < NO_BIT) | (members >= bits)]
    if stray.size:
        raise ValueError(f"checks names bit {stray[0]}: the bits are numbered 0 to {bits - 1}")
    return members


def _answers_of_the_checks(heard: Array) -> Array:
    """What each check says of each of its bits, from the LLRs that it `heard` from the others."""
    sureness = np.tanh(heard / 2)  # P(0) − P(1)
    sureness[abs(sureness) < _NEARLY_ZERO] = _NEARLY_ZERO  # we are about to divide by it
    of_the_others = sureness.prod(axis=1, keepdims=True) / sureness
    return 2 * np.arctanh(of_the_others.clip(-_NEARLY_ONE, _NEARLY_ONE))


def propagate_beliefs(llrs: ArrayLike, checks: ArrayLike, iterations: int = 20) -> Array:
    """Decode by belief propagation, and return each bit's improved LLR, ln P(0)/P(1).

    `llrs` are the channel's, one for each bit, and they are limited to ±20. Each row of `checks` lists
    some bits whose sum is even; −1 fills a short row. The decoder stops when its decisions meet every
    check, or after so many `iterations`.

    >>> cw.propagate_beliefs([3, 3, -1], [[0, 1, 2]]).round(1)
    array([2.1, 2.1, 1.3])
    """
    given = checked_vector("llrs", llrs, real_only=True)
    members = _checked_checks(checks, given.size)
    # One more bit, a certain 0, stands at the end. That is where the index NO_BIT points.
    prior = np.append(given.clip(-SUREST_LLR, SUREST_LLR), np.inf)
    members = members % prior.size
    beliefs = prior
    answers = np.zeros(members.shape)
    for _ in range(checked_int("iterations", iterations)):
        of_the_members = beliefs[members]
        is_broken = np.logical_xor.reduce(of_the_members < 0, axis=1)
        if not is_broken.any():
            break
        answers = _answers_of_the_checks(of_the_members - answers)
        beliefs = prior + np.bincount(members.ravel(), answers.ravel(), prior.size)
    return beliefs[:-1]


@dataclass(frozen=True)
class RepeatAccumulateCode:
    """An LDPC code whose parity bits are a running sum, so that it is easy to encode.

    The default has rate 3/4, and fills 600 symbols of 1024-QAM. The wiring is random and is not
    optimised: a few bits even join one check twice.

    Attributes:
        data_bits: how many bits of data a block carries. It must be a multiple of `parity_bits`.
        parity_bits: how many bits the code adds. There are as many checks.
        repeats: how many checks each data bit joins.
        seed: selects the wiring.

    >>> code = cw.RepeatAccumulateCode()
    >>> data = np.random.default_rng(1).integers(0, 2, code.data_bits)
    >>> llrs = 4.0 * (1 - 2 * code.encode(data))
    >>> llrs[:60] *= -1  # sixty wrong bits
    >>> np.array_equal(code.decode(llrs), data)
    True
    """

    data_bits: int = 4500
    parity_bits: int = 1500
    repeats: int = 4
    seed: int = 0

    def __post_init__(self) -> None:
        for name in ("data_bits", "parity_bits", "repeats"):
            set_frozen_fields(self, **{name: checked_int(name, getattr(self, name), 1)})
        set_frozen_fields(self, seed=checked_int("seed", self.seed))
        if self.data_bits % self.parity_bits:
            raise ValueError(
                f"data_bits = {self.data_bits}: must be a multiple of parity_bits = "
                f"{self.parity_bits}, so that all checks have the same size"
            )

    @property
    def length(self) -> int:
        """The bits of one block: the data first, and then the parity bits."""
        return self.data_bits + self.parity_bits

    @cached_property
    def data_members(self) -> Array:
        """The data bits of each check, with one row for each check."""
        rng = np.random.default_rng(self.seed)
        shuffles = [rng.permutation(self.data_bits) for _ in range(self.repeats)]
        dealt = np.concatenate(shuffles).reshape(-1, self.parity_bits)  # as cards are dealt
        return read_only(dealt.T.copy())

    @cached_property
    def checks(self) -> Array:
        """All bits of each check: its data bits, its own parity bit, and the one before that."""
        own = np.arange(self.data_bits, self.length)
        before = np.append(NO_BIT, own[:-1])
        return read_only(np.column_stack([self.data_members, own, before]))

    def encode(self, data: ArrayLike) -> Array:
        """The block for these `data` bits."""
        bits = checked_vector("data", data, self.data_bits, "data_bits", real_only=True)
        stray = bits[(bits != 0) & (bits != 1)]
        if stray.size:
            raise ValueError(f"data holds {stray[0]:g}: each must be 0 or 1")
        bits = bits.astype(int)
        sums = bits[self.data_members].sum(axis=1)
        return np.concatenate([bits, np.cumsum(sums) % 2])

    def decode(self, llrs: ArrayLike, iterations: int = 20) -> Array:
        """The data bits that `propagate_beliefs` finds from a block's `llrs`, as `bit_llrs` gives them."""
        flat = checked_vector("llrs", np.ravel(llrs), self.length, "one for each bit of a block")
        beliefs = propagate_beliefs(flat, self.checks, iterations)
        return (beliefs[: self.data_bits] < 0).astype(int)
