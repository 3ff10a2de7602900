"""What a run says when it is interrupted, and when it goes on."""

import pytest

import cawola_lib as cw
from cawola_lib.campaign.engine import workers

LINK = cw.Link(subcarriers=1024, scheduled=50, max_delay=1, max_doppler=1)


def simulate(draws, store):
    cw.simulate(LINK, "cpp", snr_db=30, draws=draws, jobs=1, store=store)


def test_a_resumed_run_says_so_and_starts_its_bar_at_the_stored_share(tmp_path, capsys):
    simulate(3, tmp_path)
    assert "\rSimulating   0%" in capsys.readouterr().err
    simulate(4, tmp_path)
    printed = capsys.readouterr()
    assert printed.out == "" and printed.err.startswith(
        "\rSimulating (resumed from the store)  75%"
    )


def test_an_interrupted_run_says_how_to_keep_its_draws_or_how_to_go_on(tmp_path, monkeypatch):
    def interrupt(task):
        raise KeyboardInterrupt

    monkeypatch.setattr(workers, "compute_here", interrupt)
    with pytest.raises(KeyboardInterrupt, match='had no store.*store="my_draws"'):
        simulate(2, None)
    with pytest.raises(KeyboardInterrupt, match="are in the store"):
        simulate(2, tmp_path)
