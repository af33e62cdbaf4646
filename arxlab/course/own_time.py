"""A stopwatch for a process, which stands still while the process waits for a busy processor."""

import time
from contextlib import suppress

import psutil

_SLOWEST = 40  # no load is taken to slow a process down by more than this factor


class OwnTime:
    """The seconds that the processes `pids` and their children spend computing or asleep.

    That is the time it would take on an idle machine. Call `read` several times a second.
    """

    def __init__(self, *pids: int) -> None:
        self._processes = [psutil.Process(pid) for pid in pids]
        self._seconds = 0.0
        self._wall = time.monotonic()
        self._cpu, _ = self._look()

    def read(self) -> float:
        """The seconds since the stopwatch was made."""
        wall = time.monotonic()
        cpu, asleep = self._look()
        # Only Linux tells a sleeping process from one that waits its turn. Elsewhere a loop that
        # sleeps counts at the slow rate, so it too is stopped in the end.
        passed = (wall - self._wall) / (1 if asleep else _SLOWEST)
        self._seconds += max(cpu - self._cpu, passed)
        self._wall, self._cpu = wall, cpu
        return self._seconds

    def _look(self) -> tuple[float, bool]:
        """The processor time so far, and whether none of the processes wants to run."""
        family, cpu, asleep = [*self._processes], 0.0, True
        for process in self._processes:
            with suppress(psutil.Error):
                family += process.children(recursive=True)
        for process in family:
            with suppress(psutil.Error):  # it may have ended since
                cpu += sum(process.cpu_times()[:4])  # its own, and that of children that are gone
                asleep &= process.status() in (psutil.STATUS_SLEEPING, psutil.STATUS_ZOMBIE)
        return cpu, asleep
