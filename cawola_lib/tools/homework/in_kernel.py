"""What runs in a student's kernel. It sends answers out as JSON, and never sees a key."""

import json
import os
import sys
from contextlib import suppress
from typing import Any

from .form import NO_ANSWER, NOT_A_FUNCTION, WrongForm, as_numbers
from .literals import evaluated

PAYLOAD = "cawola_answer"
MOST_MEMORY = 4 * 2**30


def prepare(shell: Any) -> None:
    """Discard all output, and keep one notebook from using up the memory of the others."""
    sys.stdout = sys.stderr = open(os.devnull, "w", encoding="utf-8")  # noqa: SIM115
    shell.ast_node_interactivity = "none"
    shell.display_pub.publish = lambda *_, **__: None
    shell.showtraceback = lambda *_, **__: None  # the reply still names the error
    shell.ask_exit = lambda: None  # the kernel would end a moment later, during innocent code
    os.environ["MPLBACKEND"] = "agg"
    if sys.platform == "linux":
        import resource

        with suppress(ValueError):  # there is a lower limit already
            resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY, MOST_MEMORY))


def send(shell: Any, name: str, arguments: str | None) -> None:
    """Attach to the kernel's reply the answer of this `name`, or what it returns for `arguments`."""
    message: dict[str, Any]
    try:
        if name not in shell.user_ns:
            raise WrongForm(f"The notebook did not define {name}.")
        answer = shell.user_ns[name]
        if arguments is not None:
            if not callable(answer):
                raise WrongForm(NO_ANSWER if answer is None else NOT_A_FUNCTION)
            answer = answer(*evaluated(arguments))
        array = as_numbers(answer)
        message = {"real": array.real.tolist(), "imag": array.imag.tolist()}
    except WrongForm as error:
        message = {"fault": str(error)}
    shell.payload_manager.write_payload({"source": PAYLOAD, "json": json.dumps(message)})
