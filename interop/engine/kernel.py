"""A Wolfram kernel as a child process, with a clear error for each way in which it can fail."""

from __future__ import annotations

import logging
import math
import os
import shutil
import subprocess
import tempfile
import time
from concurrent import futures
from pathlib import Path
from typing import Any

from invar.errors import InputError, InvarError

_POLL = 0.2
# Since version 14.1 the product is named just Wolfram, where wolframclient does not look.
_NEWER_INSTALLATIONS = (
    ("/usr/local/Wolfram/Wolfram", "*/Executables/WolframKernel"),
    ("/Applications", "Wolfram.app/Contents/MacOS/WolframKernel"),
    ("C:/Program Files/Wolfram Research/Wolfram", "*/WolframKernel.exe"),
)
# wolframclient logs what it also raises, and Python would print that a second time.
logging.getLogger("wolframclient").addHandler(logging.NullHandler())


class EngineError(InvarError):
    """The Wolfram Engine is missing, lacks xAct, has died, or took too long."""


def find_kernel() -> str | None:
    """The path of an installed kernel, if there is one."""
    from wolframclient.utils.environment import find_default_kernel_path

    newer = (
        str(path)
        for folder, pattern in _NEWER_INSTALLATIONS
        for path in sorted(Path(folder).glob(pattern), reverse=True)
    )
    return find_default_kernel_path() or shutil.which("WolframKernel") or next(newer, None)


class Kernel:
    """A running kernel. After a failure it is closed: it is never restarted behind our back."""

    def __init__(self, path: str | os.PathLike[str] | None, timeout: float) -> None:
        from wolframclient.evaluation import WolframLanguageSession
        from wolframclient.exception import WolframKernelException

        if not 0 < timeout < math.inf:
            raise InputError(f"the time-out is a positive number of seconds, not {timeout}")
        self.path, self.timeout = _checked(path), timeout
        # xAct prints a great deal. It would fill a pipe that nobody reads, and then block.
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._process: subprocess.Popen[bytes] | None = None
        self._session = WolframLanguageSession(
            self.path,
            stdout=self._log,
            stderr=self._log,
            inputform_string_evaluation=False,
            STARTUP_TIMEOUT=timeout,
        )
        # Sending to a kernel that has just died blocks this thread for ever.
        self._session.kernel_controller.daemon = True
        started = time.monotonic()
        try:
            self._session.start()
        except WolframKernelException as error:
            late = time.monotonic() - started >= timeout
            cause = f"gave no answer in {timeout:g} s" if late else "stopped as it started"
            if "version" in str(error):
                cause = "is too old: version 11.3 or later is needed"
            raise self._failure(f"{cause}. Check that it runs, and is activated") from None
        except BaseException:
            self._process = self._session.kernel_controller.kernel_proc
            self.close(kill=True)
            raise
        self._process = self._session.kernel_controller.kernel_proc

    def evaluate(self, expression: Any) -> tuple[bytes, list[str]]:
        """The value of one of wolframclient's objects, as WXF, and the messages that it raised."""
        from wolframclient.exception import WolframKernelException

        if self._log.closed:
            raise EngineError("the Wolfram session is closed")
        if self._is_dead():
            raise self._failure("died")
        deadline = time.monotonic() + self.timeout
        future = self._session.do_evaluate_future(expression)
        try:
            while not futures.wait([future], _POLL).done:
                if self._is_dead() and not future.done():
                    raise self._failure("died")
                if time.monotonic() > deadline:
                    raise self._failure(
                        f"took more than {self.timeout:g} s, and was stopped. Allow it more time "
                        "with --timeout"
                    )
        except KeyboardInterrupt:
            self.close(kill=True)
            raise
        try:
            reply = future.result()
            messages = [str(text) for text in reply.iter_messages()]
            return bytes(reply.wxf), messages
        except WolframKernelException:
            raise self._failure("died") from None
        except Exception:  # wolframclient's parser lets any kind of error through.
            raise self._failure("sent a reply that cannot be read") from None

    def close(self, kill: bool = False) -> None:
        """Stop the kernel, at once if `kill`, and wait until it is gone."""
        if self._log.closed:
            return
        self._session.stop_future(gracefully=not kill)
        if self._process is not None:
            try:
                self._process.wait(0 if kill else 5)
            except subprocess.TimeoutExpired:
                self._process.kill()
                self._process.wait()
        self._log.close()

    def _is_dead(self) -> bool:
        return self._process is None or self._process.poll() is not None

    def _failure(self, cause: str) -> EngineError:
        size = self._log.seek(0, os.SEEK_END)
        self._log.seek(max(0, size - 300))
        words = " ".join(self._log.read().decode(errors="replace").split())
        self.close(kill=True)
        output = f"\n  Its last output: {words}" if words else ""
        return EngineError(f"the Wolfram kernel {self.path} {cause}.{output}")


def _checked(path: str | os.PathLike[str] | None) -> str:
    found = find_kernel() if path is None else os.fspath(path)
    if found is None:
        raise EngineError(
            "no Wolfram kernel was found. Install Mathematica or the Wolfram Engine, or give the "
            "path of its WolframKernel with --kernel"
        )
    if not os.path.isfile(found):
        raise EngineError(f"there is no Wolfram kernel at {found}; give the file WolframKernel")
    if not os.access(found, os.X_OK):
        raise EngineError(f"the Wolfram kernel {found} is not executable")
    return os.path.abspath(found)
