"""A user's own edge shapes, and the bound that free edges give."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cawola_lib as cw
from cawola_lib.book import db

WAVEFORM = cw.Waveform(subcarriers=128, extended_prefix=24, chirp=9 / 256)
CHANNEL = [1, 0.5, 0.2], [0.4, 1.27, -0.8], WAVEFORM
LINK = cw.case(8)
QUIET = {"snr_db": 40, "draws": 4, "progress": False}


def powers_of_time(L, N):
    """Shapes with no symmetry, which would hide a mirrored edge."""
    return np.linspace(0.1, 1, L)[:, None] ** np.arange(N)


@pytest.mark.parametrize("dopplers", [[0.37, -0.81], [0.375, -0.75]], ids=["any", "in eighths"])
def test_the_energy_matrices_of_own_shapes_give_the_leakage_of_any_mixture(dopplers):
    options = {"basis_order": 3, "edges": powers_of_time}
    in_band, total = cw.energy_matrices([1, 0.6], dopplers, WAVEFORM, **options)
    a = cw.complex_noise(np.random.default_rng(1), 7)
    window = cw.window_basis(WAVEFORM, **options) @ a
    share = np.vdot(a, in_band @ a).real / np.vdot(a, total @ a).real
    assert 1 - share == pytest.approx(cw.leakage(window, [1, 0.6], dopplers, WAVEFORM), rel=1e-9)
    best = cw.best_coefficients(*cw.energy_matrices([1, 0.6], dopplers, WAVEFORM, **options))
    designed = cw.design_window([1, 0.6], dopplers, WAVEFORM, **options)
    np.testing.assert_allclose(designed, cw.window_basis(WAVEFORM, **options) @ best, atol=1e-9)


def test_the_shapes_are_what_their_names_say():
    u = np.linspace(0, 1, 9)[:, None]
    np.testing.assert_allclose(u * (1 - u) * cw.cosine_edges(9, 4), cw.edge_basis(9, 4))
    np.testing.assert_allclose(cw.legendre_edges(3, 3), [[1, -1, 1], [1, 0, -0.5], [1, 1, 1]])
    assert cw.legendre_edges(5, 0).shape == cw.cosine_edges(5, 0).shape == (5, 0)


def test_free_edges_are_the_plain_eigenproblem_with_a_shape_for_each_sample():
    identity = {"edges": lambda L, N: np.eye(L), "basis_order": 24, "loading": 1e-12}
    expected = cw.design_window(*CHANNEL, **identity)
    np.testing.assert_allclose(cw.free_edge_window(*CHANNEL), expected, atol=1e-6)


@pytest.mark.parametrize("paths", [1, 2, 10])
@pytest.mark.parametrize("seed", range(3))
def test_no_basis_leaks_less_than_free_edges(paths, seed):
    drawn = cw.draw_paths(np.random.default_rng(seed), paths, max_doppler=2)
    channel = drawn.powers, drawn.dopplers, WAVEFORM
    bound = cw.leakage(cw.free_edge_window(*channel), *channel)
    for edges in (cw.edge_basis, cw.cosine_edges, cw.legendre_edges, powers_of_time):
        window = cw.design_window(*channel, edges=edges, basis_order=6, loading=1e-10)
        assert cw.leakage(window, *channel) > bound * (1 - 1e-6)
        if edges is cw.legendre_edges:
            assert db(cw.leakage(window, *channel) / bound) < 0.5


def test_with_no_overlap_the_free_window_is_the_rectangle():
    bare = replace(WAVEFORM, extended_prefix=0)
    np.testing.assert_array_equal(cw.free_edge_window([1], [0.3], bare), np.ones(128))


@pytest.mark.parametrize("design", ["true", "estimated", cw.jakes_spectrum])
def test_a_schemes_shapes_reach_the_plain_frame_the_fast_one_and_the_workers(design, caplog):
    scheme, frame = (
        cw.Scheme("mine", design=design, edges=powers_of_time),
        cw.numbered_frame(LINK, 0),
    )
    fast = frame.run(scheme, 40, 616)
    noises = frame.noise, frame.sounding_noise
    plain = cw.run_frame(LINK, scheme, frame.paths, frame.bits, noises, 40, 616)
    np.testing.assert_allclose(fast.symbols, plain.symbols, atol=1e-8)
    assert abs(frame.observe(scheme, 40, 616).rx_window[0]) > 0.01
    assert frame.observe(replace(scheme, edges=cw.edge_basis), 40, 616).rx_window[0] == 0
    swept = cw.simulate(LINK, scheme, **QUIET | {"draws": 1}, jobs=2)
    assert swept.nmse_db.item() == pytest.approx(db(fast.nmse)) and not caplog.text


@pytest.mark.parametrize("design", ["estimated", cw.jakes_spectrum])
def test_the_store_tells_shapes_apart_and_knows_them_by_their_values(design, tmp_path, computed):
    def simulate(edges, store):
        scheme = cw.Scheme("mine", design=design, edges=edges)
        return cw.simulate(LINK, scheme, **QUIET, jobs=1, store=store)

    for edges in (cw.edge_basis, cw.cosine_edges, powers_of_time):
        pd.testing.assert_frame_equal(simulate(edges, tmp_path), simulate(edges, None))
    computed.clear()
    simulate(lambda L, N: powers_of_time(L, N), tmp_path)
    assert not computed


def test_the_floor_follows_the_shapes():
    gain_db = db(cw.nmse_floor(19, "wola-jakes", 616) / cw.nmse_floor(19, "wola-jakes-step", 616))
    frames = [cw.numbered_frame(19, draw) for draw in range(30)]
    nmse = [
        [f.run(name, np.inf, 616).nmse for f in frames]
        for name in ("wola-jakes", "wola-jakes-step")
    ]
    assert (
        gain_db == pytest.approx(db(np.sum(nmse[0]) / np.sum(nmse[1])), abs=0.25) and gain_db > 0.5
    )


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: cw.design_window(*CHANNEL, edges=np.eye(24)), "must be a function of"),
        (lambda: cw.design_window(*CHANNEL, edges=lambda L, N: np.ones((N, L))), "each column"),
        (lambda: cw.design_window(*CHANNEL, edges=lambda L, N: np.full((L, N), 1j)), "real"),
        (lambda: cw.design_window(*CHANNEL, edges=lambda L, N: np.full((L, N), np.nan)), "finite"),
        (lambda: cw.Scheme("mine", edges=cw.cosine_edges), "needs a design"),
        (lambda: cw.Scheme("mine", design="true", edges="cosines"), "must be a function of"),
        (lambda: cw.free_edge_window([0], [1], WAVEFORM), "all zero"),
        (lambda: cw.free_edge_window([1], [1], replace(WAVEFORM, extended_prefix=128)), "no flat"),
    ],
)
def test_bad_shapes_are_refused_with_the_cause(build, message):
    with pytest.raises(ValueError, match=message):
        build()
