"""A kernel that is always this interpreter, reads none of the user's settings, and can be reused."""

import atexit
import os
import shutil
import subprocess
import sys
import tempfile
import traceback
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import zmq
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import ensure_event_loop, run_sync
from nbclient import NotebookClient
from traitlets import default

from ..threads import ONE_THREAD

T = TypeVar("T")
_FAILED_STARTS = ("Kernel died before replying", "Kernel didn't respond", "Address already in use")
# Freezing what is imported spares the garbage collector from searching it again and again.
CLEAR = """
get_ipython().reset()
import gc, logging, matplotlib.pyplot, cawola_lib.book
matplotlib.pyplot.close("all")
logging.getLogger("cawola.channel").disabled = False
gc.collect()
gc.freeze()
"""


def plain_environment() -> dict[str, str]:
    """This process's variables, changed so that Matplotlib and IPython start with their defaults."""
    empty = tempfile.mkdtemp(prefix="cawola-ipython-")
    atexit.register(shutil.rmtree, empty, ignore_errors=True)
    dropped = {"MPLBACKEND", "PYTHONSTARTUP"}
    environment = ONE_THREAD | {name: os.environ[name] for name in os.environ.keys() - dropped}
    environment["CAWOLA_NO_PROGRESS"] = "1"  # `cawola figures` has one bar for all notebooks
    # A kernel imports what this process does. It drops a first entry that is the current folder.
    path = os.pathsep.join([empty, *map(os.path.abspath, sys.path)])
    return environment | {"IPYTHONDIR": empty, "MATPLOTLIBRC": os.devnull, "PYTHONPATH": path}


def use_selector_loop() -> None:
    """Give this thread an event loop that suits pyzmq, which Windows' default one does not."""
    ensure_event_loop(prefer_selector_loop=True)


def _forget_clients(error: Exception) -> None:
    """After a failed start, nbclient would clean up again at exit, and print a traceback."""
    for frame, _ in traceback.walk_tb(error.__traceback__):
        client = frame.f_locals.get("self")
        if isinstance(client, NotebookClient):
            atexit.unregister(client._cleanup_kernel)


def with_restarts(execute: Callable[[], T]) -> T:
    """Run a notebook, and again if its kernel did not start: another process may take its port."""
    use_selector_loop()
    for _ in range(3):
        try:
            return execute()
        except (RuntimeError, zmq.ZMQError) as error:
            if not str(error).startswith(_FAILED_STARTS):
                raise
            cause = error
            _forget_clients(error)
    raise RuntimeError(
        f"a notebook kernel failed to start three times ({cause}): check that "
        "`python -m ipykernel --version` works, and that local ports may be opened"
    )


class OwnKernelManager(AsyncKernelManager):
    """With no folders to search, Jupyter falls back on the running Python's ipykernel."""

    @default("kernel_spec_manager")
    def _only_this_interpreter(self) -> KernelSpecManager:
        return KernelSpecManager(kernel_dirs=[])

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        if self.has_trait("transport_encryption") and zmq.has("curve"):
            self.transport_encryption = "auto"
        # A file in the current folder must not hide one of Python's own modules.
        environment = plain_environment() | {"PYTHONSAFEPATH": "1"}
        # A cell's messages travel with the notebook. The rest is chatter as its workers are ended.
        await super().start_kernel(**options | {"env": environment, "stderr": subprocess.DEVNULL})

    async def _async_interrupt_kernel(self) -> None:
        # Jupyter interrupts even an idle kernel before closing it, which can log a false error.
        if not self.shutting_down:
            await super()._async_interrupt_kernel()


class _ManagerOfOneClient(OwnKernelManager):
    last_client: Any = None

    def client(self, **options: Any) -> Any:
        if self.last_client is not None:
            self.last_client.stop_channels()
        self.last_client = super().client(**options)
        return self.last_client


class ReusedKernel:
    """One kernel for notebook after notebook, cleared in between."""

    def __init__(self) -> None:
        use_selector_loop()
        self._manager = _ManagerOfOneClient()

    def options(self, variables: Mapping[str, str] | None = None) -> dict[str, Any]:
        """What papermill needs to run a notebook here, with these environment `variables`.

        It starts the kernel if there is none.
        """
        if not run_sync(self._manager.is_alive)():
            self._manager = _ManagerOfOneClient(kernel_name="python3")

        def clear(notebook: object) -> None:
            setting = f"import os\nos.environ.update({dict(variables or {})!r})"
            self._manager.last_client.execute(setting + CLEAR, silent=True)

        return {"km": self._manager, "on_notebook_start": clear, "kernel_name": "python3"}

    def stop(self, now: bool) -> None:
        if run_sync(self._manager.is_alive)():
            run_sync(self._manager.shutdown_kernel)(now=now)
