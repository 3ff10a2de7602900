"""The code, its decoder, and the variance that its soft bits need."""

from itertools import product

import numpy as np
import pytest

import cawola_lib as cw

CODE = cw.RepeatAccumulateCode()


def noisy_block(rng, variance, qam=1024):
    data = rng.integers(0, 2, CODE.data_bits)
    sent = cw.qam_modulate(CODE.encode(data), qam)
    return data, sent + np.sqrt(variance) * cw.complex_noise(rng, sent.size)


@pytest.mark.parametrize("sizes", [(4500, 1500, 4, 0), (60, 60, 3, 1), (40, 8, 2, 2)])
def test_a_block_starts_with_its_data_and_meets_every_check(sizes):
    code = cw.RepeatAccumulateCode(*sizes)
    data = np.random.default_rng(1).integers(0, 2, code.data_bits)
    block = code.encode(data)
    assert block.size == code.length and np.array_equal(block[: code.data_bits], data)
    assert all(block[row[row >= 0]].sum() % 2 == 0 for row in code.checks)
    assert (np.bincount(code.data_members.ravel()) == code.repeats).all()


def test_one_iteration_on_one_check_gives_the_exact_llrs():
    llrs = np.array([0.7, -1.3, 2.1, 0.4])
    words = np.array([word for word in product([0, 1], repeat=4) if sum(word) % 2 == 0])
    weights = np.exp(-words @ llrs)
    exact = np.log((weights @ (1 - words)) / (weights @ words))
    np.testing.assert_allclose(cw.propagate_beliefs(llrs, [[0, 1, 2, 3]], 1), exact)
    np.testing.assert_allclose(cw.propagate_beliefs(llrs, [[0, 1, -1, 2, 3, -1]], 1), exact)


def test_a_check_does_not_hear_its_own_answer_back():
    llrs = [0.5, -0.6, 0.55]  # the check stays broken, so the decoder goes on
    once, often = (cw.propagate_beliefs(llrs, [[0, 1, 2]], iterations) for iterations in (1, 9))
    np.testing.assert_allclose(often, once)


def test_erased_bits_are_filled_in_along_a_chain():
    beliefs = cw.propagate_beliefs([-5, 0, 0, 0], [[0, 1], [1, 2], [2, 3]])
    np.testing.assert_allclose(beliefs, -5, atol=1e-6)


@pytest.mark.parametrize(("snr_db", "is_whole"), [(24, False), (27, True), (200, True)])
def test_the_code_has_its_cliff_between_24_and_27_db(snr_db, is_whole):
    rng, variance = np.random.default_rng(1), 10 ** (-snr_db / 10)
    for _ in range(5):
        data, symbols = noisy_block(rng, variance)
        assert np.array_equal(CODE.decode(cw.bit_llrs(symbols, variance)), data) == is_whole


def test_a_sure_and_wrong_bit_is_outvoted():
    data = np.random.default_rng(1).integers(0, 2, CODE.data_bits)
    llrs = 1e6 * (1 - 2 * CODE.encode(data))
    llrs[7] *= -1
    assert np.array_equal(CODE.decode(llrs), data)


@pytest.mark.parametrize(("qam", "variance"), [(4, 0.05), (64, 0.01), (1024, 10**-3.2)])
@pytest.mark.parametrize("start", [1e-9, 0.02])
def test_the_fit_finds_the_variance_from_below_and_above(qam, variance, start):
    _, symbols = noisy_block(np.random.default_rng(1), variance, qam)
    assert cw.fit_variance(symbols, start, qam, rounds=200) == pytest.approx(variance, rel=0.12)


def test_symbols_with_no_error_give_a_variance_that_soft_bits_accept():
    data, symbols = noisy_block(np.random.default_rng(1), 0)
    assert np.array_equal(CODE.decode(cw.bit_llrs(symbols, cw.fit_variance(symbols, 1e-6))), data)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: cw.RepeatAccumulateCode(100, 30), "multiple of parity_bits"),
        (lambda: cw.RepeatAccumulateCode(repeats=0), "repeats = 0"),
        (lambda: CODE.encode([1, 0]), "must have length 4500"),
        (lambda: CODE.encode(np.full(4500, 2)), "holds 2"),
        (lambda: CODE.decode(np.zeros(4500)), "must have length 6000"),
        (lambda: cw.propagate_beliefs([1, np.nan], [[0, 1]]), "must be finite"),
        (lambda: cw.propagate_beliefs([1, 1], [[0, 2]]), "names bit 2"),
        (lambda: cw.propagate_beliefs([1, 1], [[0, 1], [0]]), "different lengths"),
        (lambda: cw.propagate_beliefs([1, 1], [0, 1]), "one row for each check"),
        (lambda: cw.fit_variance([], 1), "symbols is empty"),
        (lambda: cw.fit_variance([1], 0), "start = 0"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
