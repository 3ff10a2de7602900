"""How draws are run and kept: workers, Dask and the store. None of the science is in here."""

from .runner import Engine
