import re

from cawola_lib import book
from cawola_lib.tools.gallery import select
from cawola_lib.tools.progress import Progress


def test_the_time_left_follows_the_machines_pace(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr("time.monotonic", lambda: clock[0])
    entries = [entry for entry in select(["cases"]) if entry.case > 30]
    progress = Progress(entries, book.FigureRun(profile="published"), 1)
    for entry in entries[:6]:
        progress.started[entry.name] = clock[0]
        clock[0] += 1000
        progress.finish(entry)
    assert re.fullmatch(r"1:40:00 gone, about 1:(39|40):\d\d left", progress.show())
