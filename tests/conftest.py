import pytest

from cawola_lib.campaign import workers


@pytest.fixture
def computed(monkeypatch):
    """The (draw, points) of every task that the engine runs in this process."""
    calls, real = [], workers.in_this_process

    def counting(tasks):
        calls.extend((request[0], request[-1]) for _, request in tasks.values())
        return real(tasks)

    monkeypatch.setattr(workers, "in_this_process", counting)
    return calls
