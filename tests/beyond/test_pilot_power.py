"""The pilot's energy is a lever that Eb/N0, every estimator and the floor follow."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cawola_lib as cw
from cawola_lib import cli
from cawola_lib.book import db

LINK = cw.case(8, qam=64)
ALONE = {"jobs": 1, "progress": False}


@pytest.mark.parametrize("power", [0.1, 1, 3])
def test_the_sent_energy_and_eb_n0_follow_it(power):
    link = replace(LINK, pilot_power=power, qam=4)
    grid = cw.numbered_frame(link, 0).grid
    assert abs(grid[link.layout.pilot_index]) ** 2 == pytest.approx(power * (2 * 374 - 1))
    assert np.mean(abs(grid) ** 2) == pytest.approx(cw.mean_power(link))
    (point,) = cw.grid_points(link, "wola-rc", 0.15, 10, per_bit=True)
    sent_energy = np.mean(abs(grid) ** 2) * (4096 + 288 + 616)
    assert point.snr_db + db(sent_energy / link.bits_per_frame) == pytest.approx(10)


@pytest.mark.parametrize("scheme", ["cawola-est", "cawola-step", "bem", "adaptive"])
def test_an_estimate_that_noise_limits_depends_only_on_the_pilots_own_snr(scheme):
    def nmse_db(power, snr_db):
        link = replace(LINK, pilot_power=power)
        return cw.simulate(
            link, scheme, overheads=0.3, snr_db=snr_db, draws=6, **ALONE
        ).nmse_db.item()

    assert nmse_db(0.1, 20) == pytest.approx(nmse_db(1, 10), abs=0.3)
    assert nmse_db(0.1, 20) > nmse_db(1, 20) + 6


@pytest.mark.parametrize("power", [0.1, 10])
def test_the_floor_follows_it(power):
    sizes = {"subcarriers": 512, "scheduled": 60, "max_delay": 4, "max_doppler": 1.6}
    papers = cw.Link(**sizes, pulse_span=4, doppler_guard=9)
    link = replace(papers, pilot_power=power)
    simulated = db(
        np.mean([cw.numbered_frame(link, n).run("wola-rc", np.inf, 200).nmse for n in range(200)])
    )
    assert db(cw.nmse_floor(link, "wola-rc", 200)) == pytest.approx(simulated, abs=1)
    assert abs(db(cw.nmse_floor(papers, "wola-rc", 200)) - simulated) > 1


def test_the_formulas_pilot_beats_a_much_weaker_and_a_much_stronger_one_at_equal_energy():
    def rate(power):
        link = cw.case(4, pilot_power=power)
        table = cw.simulate(link, "cawola-est", ebn0_db=22, measure="rate", draws=10, **ALONE)
        return table.rate.item()

    best = cw.best_pilot_power(4)
    assert rate(best) > max(rate(best / 4), rate(best * 4)) + 0.1


def test_the_command_takes_it_and_the_store_keeps_it_apart(tmp_path, capsys):
    line = f"simulate --case 8 --scheme wola-rc --snr 30 --draws 3 --jobs 1 --store {tmp_path}"
    for typed, power in [("1", 1), ("1/4", 0.25)]:
        assert cli.main([*line.split(" ", 12), "--pilot-power", typed]) == 0
        table = pd.read_csv(io.StringIO(capsys.readouterr().out))
        link = cw.case(8, pilot_power=power)
        assert table.bit_errors.equals(
            cw.simulate(link, "wola-rc", snr_db=30, draws=3, **ALONE).bit_errors
        )
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("power", [0, -6, np.inf, "3dB"])
def test_a_power_that_is_none_is_refused(power):
    with pytest.raises(ValueError, match="pilot_power"):
        cw.Link(pilot_power=power)
