"""A kernel for one student's code, in a folder of its own. It leaves nothing behind."""

import asyncio
import logging
import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from typing import Any

from jupyter_core.utils import run_sync
from nbclient import NotebookClient
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat.v4 import new_code_cell, new_notebook

from ..kernel import OwnKernelManager, with_restarts

HELPER = "__import__('cawola_lib.tools.homework.in_kernel', fromlist=['send'])"
SHELL = "__import__('IPython').get_ipython()"
_STARTING_SECONDS = 120
_SILENT = logging.Logger("cawola.homework", logging.CRITICAL)  # the notes report what went wrong


class Stopped(Exception):
    """The code did not finish, and the kernel is of no more use. The message says why."""


class _Client(NotebookClient):
    """It keeps the kernel's reply, and none of the output."""

    def process_message(self, msg: dict[str, Any], cell: Any, cell_index: int) -> Any:
        if msg["msg_type"] == "status":
            return super().process_message(msg, cell, cell_index)
        return None


async def _cancel_other_tasks() -> None:
    """After a timeout, nbclient leaves a task on this thread's loop that waits for more output."""
    others = asyncio.all_tasks() - {asyncio.current_task()}
    for task in others:
        task.cancel()
    await asyncio.gather(*others, return_exceptions=True)


class StudentKernel:
    """`start` it, `execute` code in it, and `close` it. Another thread may `kill` it."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(
            prefix="cawola-homework-", ignore_cleanup_errors=True
        )
        self._client: Any = None
        self._pid: int | None = None
        self._reply: dict[str, Any] = {}
        self._seconds: float = _STARTING_SECONDS

    def start(self, first_code: str) -> None:
        """Start the kernel and run `first_code`, which is ours, so its time is not the student's."""
        with_restarts(self._launch)
        try:
            reply = self.execute(f"{HELPER}.prepare({SHELL})\n{first_code}", _STARTING_SECONDS)
        except Stopped as error:
            raise RuntimeError(f"the kernel {error} as it started") from None
        if reply["status"] != "ok":
            raise RuntimeError(f"the kernel could not start: {reply.get('evalue')}")

    def _launch(self) -> None:
        self._client = _Client(
            new_notebook(cells=[new_code_cell()]),
            kernel_name="python3",
            kernel_manager_class=OwnKernelManager,
            log=_SILENT,
            allow_errors=True,
            record_timing=False,
            shutdown_kernel="immediate",
            startup_timeout=_STARTING_SECONDS,
            timeout_func=lambda _cell: self._seconds,
            on_cell_executed=self._keep_reply,
        )
        self._client.km = self._client.create_kernel_manager()
        # Our own standard output carries the marks, so the kernel must not inherit it.
        self._client.start_new_kernel(cwd=self._folder.name, stdout=subprocess.DEVNULL)
        self._pid = self._client.km.provisioner.pid
        self._client.start_new_kernel_client()

    def _keep_reply(self, execute_reply: dict[str, Any], **_: Any) -> None:
        self._reply = execute_reply["content"]

    def execute(self, code: str, seconds: float) -> dict[str, Any]:
        """The content of the kernel's reply to some code."""
        self._seconds = max(seconds, 0.01)  # to nbclient, zero means no limit
        try:
            self._client.execute_cell(new_code_cell(code), 0, store_history=False)
        except CellTimeoutError:
            raise Stopped("ran out of time") from None
        except DeadKernelError:
            raise Stopped("killed the kernel") from None
        if self._reply.get("ename") == "MemoryError":  # what it still holds would starve the rest
            raise Stopped("ran out of memory")
        return self._reply

    def kill(self) -> None:
        """End the kernel and, except on Windows, the processes that it started."""
        if self._pid is None:
            return
        with suppress(OSError):
            if sys.platform == "win32":
                os.kill(self._pid, signal.SIGTERM)
            else:
                os.killpg(self._pid, signal.SIGKILL)  # a kernel leads a group of its own

    def close(self) -> None:
        self.kill()
        self._pid = None
        if self._client is not None and self._client.km is not None:
            run_sync(_cancel_other_tasks)()
            run_sync(self._client.km.shutdown_kernel)(now=True)
            if self._client.kc is not None:
                self._client.kc.stop_channels()
        self._folder.cleanup()
