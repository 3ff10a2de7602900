import numpy as np
import pytest

import cawola_lib as cw


def geometry(size, overlap):
    return cw.Waveform(subcarriers=size, extended_prefix=overlap, chirp=7 / (2 * size))


@pytest.mark.parametrize(("size", "overlap"), [(64, 12), (63, 40), (32, 32), (40, 3)])
@pytest.mark.parametrize(
    "dopplers", [[0.3, -1.7, 0.3], [0.125, -3, 3.875], [0.25, 9, -5], [0, 1, 4]]
)
def test_the_energy_matrices_equal_the_literal_products(size, overlap, dopplers):
    waveform, powers = geometry(size, overlap), [1, 0.5, 0.2]
    prototype = np.random.default_rng(0).uniform(0.1, 1, size + overlap)
    basis = cw.window_basis(waveform, prototype, 3)
    in_band = total = 0
    for power, doppler in zip(powers, dopplers, strict=True):
        turned = basis.T * np.exp(2j * np.pi * doppler * waveform.kept_indices / size)
        bins = np.fft.fft(cw.fold(turned, size)).T / size
        total += power * bins.conj().T @ bins
        in_band += power * bins[np.arange(-3, 4)].conj().T @ bins[np.arange(-3, 4)]
    fast = cw.energy_matrices(powers, dopplers, waveform, prototype, basis_order=3)
    np.testing.assert_allclose(fast, (in_band, total), atol=1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_the_design_never_leaks_more_than_its_prototype(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(30, 90))
    waveform = geometry(size, int(rng.integers(3, size + 1)))
    paths = cw.draw_paths(rng, 1 + seed % 4, max_doppler=2)
    channel = paths.powers, paths.dopplers, waveform
    prototype = cw.raised_cosine_window(size, waveform.overlap)
    assert cw.leakage(cw.design_window(*channel), *channel) <= cw.leakage(prototype, *channel)


@pytest.mark.parametrize(
    ("overlap", "powers", "dopplers"),
    [
        (0, [1], [0.3]),
        (1, [1], [0.3]),
        (2, [1], [0.3]),
        (9, [], []),
        (9, [0], [0.3]),
        (9, [1], [0]),
    ],
)
def test_with_nothing_to_shape_the_prototype_is_returned(overlap, powers, dopplers):
    window = cw.design_window(powers, dopplers, geometry(32, overlap))
    np.testing.assert_allclose(window, cw.raised_cosine_window(32, overlap), atol=1e-4)


def test_the_scale_of_the_powers_is_irrelevant():
    windows = [cw.design_window([s, s / 2], [0.3, 1.1], geometry(64, 12)) for s in (1e-200, 1e200)]
    np.testing.assert_allclose(*windows)


def test_the_raised_cosine_folds_to_one_for_every_overlap():
    for overlap in range(64):
        np.testing.assert_allclose(cw.fold(cw.raised_cosine_window(63, overlap), 63), 1)


def test_overheads_round_up_to_even_lengths():
    assert [cw.prefix_for_overhead(x) for x in (0, 0.05, 0.15, 0.25, 0.3)] == [
        0,
        206,
        616,
        1024,
        1230,
    ]
    assert cw.prefix_for_overhead(0.07, 200) == 14
    assert cw.prefix_for_overhead(1, 63) == 63


@pytest.mark.parametrize("doppler", [0.3, 0.375], ids=["off the picker's grid", "on it"])
def test_without_basis_functions_the_design_is_the_prototype(doppler):
    window = cw.design_window([1], [doppler], cw.Waveform(extended_prefix=100), basis_order=0)
    np.testing.assert_array_equal(window, cw.raised_cosine_window(4096, 100))


def test_leakage_is_the_share_of_energy_outside_the_band():
    waveform = geometry(32, 9)
    window = cw.complex_noise(np.random.default_rng(0), 41)
    powers, dopplers = np.array([1, 0.4]), np.array([0.3, -1.7])
    bins = np.arange(-16, 16)
    spectra = cw.window_spectrum(window, waveform, bins - dopplers[:, None])
    energies = powers @ np.abs(spectra) ** 2
    expected = energies[np.abs(bins) > 3].sum() / energies.sum()
    assert cw.leakage(window, powers, dopplers, waveform) == pytest.approx(expected)


@pytest.mark.parametrize(("overlap", "loading"), [(20, 1e-5), (20, 0.1), (3, 1e-5)])
def test_the_design_is_the_top_eigenvector_of_b23(overlap, loading):
    waveform = geometry(32, overlap)
    channel = [1, 0.4], [0.3, -1.7], waveform
    in_band, total = cw.energy_matrices(*channel)
    loaded = total + loading * np.trace(total) / 17 * np.eye(17)
    values, vectors = np.linalg.eig(np.linalg.solve(loaded, in_band))
    best = vectors[:, values.real.argmax()]
    expected = cw.window_basis(waveform) @ best / best[0]
    np.testing.assert_allclose(cw.design_window(*channel, loading=loading), expected, atol=1e-6)


def test_the_building_blocks_default_to_the_papers_order_and_loading():
    waveform = geometry(32, 20)
    channel = [1, 0.4], [0.3, -1.7], waveform
    coefficients = cw.best_coefficients(*cw.energy_matrices(*channel))
    np.testing.assert_allclose(cw.window_basis(waveform) @ coefficients, cw.design_window(*channel))
    assert cw.edge_basis(20).shape == (20, 8)


def test_no_loading_is_needed_if_the_total_energy_has_full_rank():
    in_band = np.array([[2, 1], [1, 2]])
    np.testing.assert_allclose(cw.best_coefficients(in_band, np.eye(2), loading=0), [1, 1])
