"""A kernel that is always this interpreter, whatever the user has registered as "python3"."""

import os
from pathlib import Path
from typing import Any

import zmq
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from traitlets import default


class OwnKernelManager(AsyncKernelManager):
    """With no folders to search, Jupyter falls back on the running Python's ipykernel."""

    @default("kernel_spec_manager")
    def _only_this_interpreter(self) -> KernelSpecManager:
        return KernelSpecManager(kernel_dirs=[])

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        # A user's MPLBACKEND would keep the figures out of the notebook.
        environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
        environment.setdefault("OPENBLAS_NUM_THREADS", "1")  # small matrices only lose by threads
        if self.has_trait("transport_encryption") and zmq.has("curve"):
            self.transport_encryption = "auto"
        search = [str(Path(__file__).resolve().parents[2]), environment.get("PYTHONPATH", "")]
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, search))
        await super().start_kernel(**options | {"env": environment})

    async def _async_interrupt_kernel(self) -> None:
        # Jupyter interrupts even an idle kernel before closing it, which can log a false error.
        if not self.shutting_down:
            await super()._async_interrupt_kernel()
