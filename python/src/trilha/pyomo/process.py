"""Runs the command so that Ctrl-C stops the solve and keeps its result.

subprocess.run kills its child a quarter of a second after Ctrl-C. And the
command quits without a result at a later second signal, so it gets exactly one,
whether a terminal signals the whole group or an editor signals Python alone.
It therefore runs in a group of its own, and hears only from Python.
"""

from __future__ import annotations

import contextlib
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TextIO

if sys.platform == "win32":
    _OWN_GROUP = subprocess.CREATE_NEW_PROCESS_GROUP
    _STOP = signal.CTRL_BREAK_EVENT
    _FATAL = [signal.SIGINT, signal.SIGTERM, signal.SIGBREAK]
else:
    _OWN_GROUP = 0
    _STOP = signal.SIGTERM
    _FATAL = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT]

# Windows does not break a wait for Ctrl-C.
_POLL_SECONDS = 0.1


class Run(NamedTuple):
    status: int
    output: str
    interrupted: bool


def run(command: Sequence[str], streams: Sequence[TextIO]) -> Run:
    """Copies the output to streams as it comes. A second Ctrl-C kills the command and is raised."""
    # Other threads see no signals, so their child stays where the terminal reaches it.
    in_main = threading.current_thread() is threading.main_thread()
    child = subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        start_new_session=in_main,
        creationflags=_OWN_GROUP if in_main else 0,
    )
    try:
        with _ending_with_python(child, _FATAL if in_main else []):
            output = _Output(child, streams)
            interrupted = False
            try:
                output.relay()
            except KeyboardInterrupt:
                interrupted = True
                try:
                    child.send_signal(_STOP)
                except OSError:  # Windows cannot signal without a console
                    child.kill()
                output.relay()
            return Run(child.wait(), "".join(output.lines), interrupted)
    finally:
        child.kill()
        child.wait()


@contextlib.contextmanager
def _ending_with_python(child: subprocess.Popen[str], signals: Iterable[signal.Signals]) -> Iterator[None]:
    """Kills the child before one of the signals ends Python, which would skip every finally."""

    def end_both(number: int, _frame: object) -> None:
        child.kill()
        # Popen.wait takes a lock that the interrupted code may hold.
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(timeout=1)
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    unhandled = [number for number in signals if signal.getsignal(number) == signal.SIG_DFL]
    for number in unhandled:
        signal.signal(number, end_both)
    try:
        yield
    finally:
        for number in unhandled:
            signal.signal(number, signal.SIG_DFL)


class _Output:
    """A child's output. A thread reads it, and the caller writes it, since a notebook routes text by thread."""

    def __init__(self, child: subprocess.Popen[str], streams: Sequence[TextIO]) -> None:
        self.lines: list[str] = []
        self._streams = streams
        self._pending: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._reader = threading.Thread(target=self._read, args=[child.stdout], daemon=True)
        self._reader.start()

    def _read(self, pipe: TextIO) -> None:
        with pipe:
            for line in pipe:
                self.lines.append(line)
                self._pending.put(line)
        self._pending.put("")

    def relay(self) -> None:
        """Returns at the end of the output."""
        while self._reader.is_alive() or not self._pending.empty():
            try:
                line = self._pending.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if not line:
                return
            for stream in self._streams:
                stream.write(line)
                stream.flush()
