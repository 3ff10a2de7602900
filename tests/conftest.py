import shutil

import pytest

from cawola_lib import book
from cawola_lib.book.files import PUBLISHED, PUBLISHED_DATA
from cawola_lib.book.record import read_record
from cawola_lib.campaign.engine import workers
from cawola_lib.tools.gallery import ENTRIES
from cawola_lib.tools.pages import write_pages
from cawola_lib.tools.verdict import Verdict


@pytest.fixture
def computed(monkeypatch):
    """The (draw, points) of every task that the engine runs in this process."""
    calls, real = [], workers.compute_here

    def counting(task):
        calls.append((task.arguments[0], task.arguments[-1]))
        real(task)

    monkeypatch.setattr(workers, "compute_here", counting)
    return calls


@pytest.fixture(scope="session")
def long_run_gallery(tmp_path_factory):
    """The folder of a run that has just written the committed figures, tables and records."""
    folder = tmp_path_factory.mktemp("gallery")
    verdict = Verdict(ENTRIES, book.FigureRun(profile="published", output_dir=str(folder)))
    shutil.copytree(PUBLISHED_DATA, folder / "data")
    for picture in PUBLISHED.glob("*.png"):
        shutil.copy(picture, folder)
    for entry in ENTRIES:
        record = read_record(entry.record_in(PUBLISHED))
        record.profile = "published"  # the committed ones are of a redraw
        record.write(folder)
    verdict.compare()
    write_pages(folder, verdict)
    return folder
