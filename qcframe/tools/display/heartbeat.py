"""Say what a job is busy with, whenever it has been silent for some seconds."""

import threading
import time
from collections.abc import Callable

_FIRST_SILENCE, _LONGEST_SILENCE = 4.0, 60.0
_SILENT_SHARE = 0.2  # of the time so far, so that a long job does not fill its log


class Heartbeat:
    """A thread, since the silent stretches are inside single calls to libraries and plugins."""

    def __init__(self, show: Callable[[str], None]) -> None:
        self._show = show
        self._stages: list[str] = []
        self._counts: dict[str, str] = {}
        self._started = self._heard = time.monotonic()
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._beat, name="qcframe-heartbeat", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopped.set()
        self._thread.join()

    def heard(self) -> None:
        """Something else was shown."""
        self._heard = time.monotonic()

    def stage(self, name: str, running: bool) -> None:
        if running:
            self._stages.append(name)
        elif name in self._stages:
            del self._stages[-1 - self._stages[::-1].index(name)]

    def count(self, task: str, done: int, total: int) -> None:
        self._counts[task] = f"{task}: {done} of {total}"
        if done >= total:
            self._counts.pop(task, None)

    def _beat(self) -> None:
        while not self._stopped.wait(self._time_left()):
            if self._time_left() <= 0:
                doing = "; ".join(filter(None, [" > ".join(self._stages.copy()), *self._counts.copy().values()]))
                self._show(f"Working, {time.monotonic() - self._started:.0f} s so far{doing and ': '}{doing}")
                self.heard()

    def _time_left(self) -> float:
        silence = min(max(_FIRST_SILENCE, _SILENT_SHARE * (self._heard - self._started)), _LONGEST_SILENCE)
        return self._heard + silence - time.monotonic()
