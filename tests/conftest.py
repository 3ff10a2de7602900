import pytest

from cawola_lib.campaign.engine import workers


@pytest.fixture
def computed(monkeypatch):
    """The (draw, points) of every task that the engine runs in this process."""
    calls, real = [], workers.compute_here

    def counting(task):
        calls.append((task.arguments[0], task.arguments[-1]))
        real(task)

    monkeypatch.setattr(workers, "compute_here", counting)
    return calls
