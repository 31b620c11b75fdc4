"""One worker process, watched from outside: only that works alike on every system."""

import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread
from typing import IO, Any, cast

import psutil

from mcar_core._progress import report
from mcar_core.errors import DataError
from mcar_core.reading._limits import Allowance
from mcar_core.reading.formats.worker import serve

LOOK_EVERY_SECONDS = 0.02


class Worker:
    """A Python process that runs one function at a time."""

    def __init__(self) -> None:
        folders = [os.path.abspath(folder) for folder in sys.path]
        try:
            self._child = subprocess.Popen(
                [sys.executable or "", "-P", serve.__file__, *folders],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,  # a library's complaints may quote the file
                cwd=os.path.abspath(os.sep),  # Windows locks the folder that a process is in
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError:
            raise _not_started() from None
        self._requests = cast(IO[bytes], self._child.stdin)
        self._answers = cast(IO[bytes], self._child.stdout)
        # In a virtual environment on Windows, the child only starts the interpreter.
        self._interpreter: psutil.Process | None = None
        self._courier: Thread | None = None

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    @property
    def memory(self) -> int:
        """The bytes that the process holds."""
        with suppress(psutil.Error):
            return self._interpreter.memory_info().rss if self._interpreter else 0
        return 0

    def ask(
        self, function: Callable[..., Any], arguments: tuple[Any, ...], allowance: Allowance
    ) -> tuple[str, Any]:
        """Return the kind of answer and its value. After an exception the worker must be ended."""
        messages: SimpleQueue[tuple[str, Any] | None] = SimpleQueue()
        request = (function, arguments, allowance.seconds)
        self._courier = Thread(target=self._exchange, args=(request, messages), daemon=True)
        self._courier.start()
        start, step = time.monotonic(), ("Reading the file", 0.0)
        while True:
            report(*step)
            with suppress(Empty):
                if (message := messages.get(timeout=LOOK_EVERY_SECONDS)) is None:
                    raise _crashed() if self._interpreter else _not_started()
                if message[0] != serve.PROGRESS:
                    self._courier.join()
                    return message
                step = message[1]
            allowance.check(self.memory, time.monotonic() - start)

    def _exchange(self, request: Any, messages: SimpleQueue[tuple[str, Any] | None]) -> None:
        """Use the pipes, which block; None says that the process is gone."""
        try:
            self._interpreter = self._interpreter or self._greeted()
            pickle.dump(request, self._requests, pickle.HIGHEST_PROTOCOL)
            self._requests.flush()
            kind = serve.PROGRESS
            while kind == serve.PROGRESS:
                kind, value = pickle.load(self._answers)
                messages.put((kind, value))
        except Exception:  # a pickle that is cut short can fail in any way
            messages.put(None)

    def _greeted(self) -> psutil.Process:
        line = next(line for line in self._answers if serve.GREETING in line)
        return psutil.Process(int(line.split()[-1]))

    def end(self) -> None:
        """End the process at once, whatever it is doing."""
        self._child.kill()
        with suppress(psutil.Error):
            if self._interpreter:
                self._interpreter.kill()
        self._child.wait()
        if self._courier and self._courier.is_alive():
            self._courier.join()
        for pipe in (self._requests, self._answers):
            with suppress(OSError):
                pipe.close()


def _crashed() -> DataError:
    return DataError(
        "The file cannot be read: it is damaged, or too large for this computer's memory. Open it "
        "in the program that made it, and save the cases and variables you need again."
    )


def _not_started() -> DataError:
    return DataError(
        "The file was not read, because the second Python process that reads files could not be "
        "started. Close other programs, check that security software allows it, and try again."
    )
