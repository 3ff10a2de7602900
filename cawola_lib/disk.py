"""Reading and writing files, on disks that fill up and systems that lock a file for a moment."""

import io
import os
import sys
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


def with_retries(action: Callable[[], T], transient: type[OSError] = OSError) -> T:
    """Try for about a second. On Windows, any reader or virus scanner locks a file briefly."""
    for pause in (0.01, 0.03, 0.1, 0.3, 0.6):
        try:
            return action()
        except FileNotFoundError:
            raise
        except transient:
            time.sleep(pause)
    return action()


def allow_narrow_streams() -> None:
    """Escape what a stream such as cp1252 cannot hold, where Python would raise an error."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")


def write_atomically(path: Path, content: bytes) -> None:
    """Readers see the old file or the whole new one, even if the writer is killed."""
    partial = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        with_retries(lambda: os.replace(partial, path), PermissionError)
    except OSError as error:
        raise OSError(
            error.errno,
            f"cannot write {path}: {error.strerror or error}. Make room or choose another place, "
            "and run the same command again",
        ) from None
    finally:
        with suppress(OSError):
            partial.unlink()
