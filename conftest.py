"""Keep the user's settings out of the tests, and let nbval reuse a kernel as `cawola figures` does."""

import atexit
import os
from functools import cache

import nbval.kernel
import nbval.plugin

from cawola_lib.tools.kernel import CLEAR, plain_environment, use_selector_loop

_plain = plain_environment()
os.environ.clear()
os.environ.update(_plain)
use_selector_loop()


class SharedKernel(nbval.kernel.RunningKernel):
    """It outlives its notebook, since starting a new one takes longer than most notebooks do."""

    def stop(self) -> None:
        pass


@cache
def _shared_kernel(name: str, startup_timeout: float) -> SharedKernel:
    kernel = SharedKernel(name, startup_timeout=startup_timeout)
    atexit.register(nbval.kernel.RunningKernel.stop, kernel)
    return kernel


def _cleared_kernel(name: str, cwd: str, startup_timeout: float) -> SharedKernel:
    kernel = _shared_kernel(name, startup_timeout)
    if not kernel.is_alive():
        _shared_kernel.cache_clear()
        kernel = _shared_kernel(name, startup_timeout)
    clearing = f"import os; os.chdir({cwd!r})\n{CLEAR}"
    kernel.await_reply(kernel.kc.execute(clearing, silent=True), startup_timeout)
    return kernel


nbval.plugin.RunningKernel = _cleared_kernel
nbval.kernel.pformat = repr  # it would pretty-print every picture for a log that is switched off
