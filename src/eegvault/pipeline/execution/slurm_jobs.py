"""Keeping a number of worker jobs in Slurm's queue, for the length of one run."""

import threading
import time
from collections.abc import Container
from contextlib import suppress
from typing import Self

from eegvault.errors import StoreError
from eegvault.pipeline.execution import slurm_commands
from eegvault.pipeline.execution.slurm_commands import JobState

# Slurm's controller serves everyone, so it is asked less often the longer nothing changes.
_FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 0.5, 10.0


class WorkerJobs:
    """A job that brought workers is replaced when it ends. One that brought none is not, as the next would fail too.

    `started` has the ids of the jobs whose workers have reached the scheduler.
    """

    def __init__(self, script: str, count: int, started: Container[str], wait_seconds: float) -> None:
        self._script, self._count, self._started, self._wait_seconds = script, count, started, wait_seconds
        self._jobs: dict[str, JobState] = {}
        self._last_failure = self._last_ending = ""
        self._is_exhausted = False
        self._done = threading.Event()
        self._keeper = threading.Thread(target=self._keep, name="slurm-jobs", daemon=True)

    def __enter__(self) -> Self:
        self._keeper.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._done.set()
        self._keeper.join()
        slurm_commands.cancel([*self._jobs])

    def why_give_up(self, seconds: float, *, in_mid_job: bool) -> str | None:
        if self._is_exhausted:
            return self._last_ending + self._last_failure
        if seconds < self._wait_seconds:
            return None
        states = ", ".join(sorted({str(state) for state in [*self._jobs.values()]})) or "not yet submitted"
        return f"{self._last_ending}no Slurm worker came within {self._wait_seconds:g} s; the jobs are {states}"

    def _keep(self) -> None:
        self._fill()
        changed = time.monotonic()
        while self._jobs:
            pause = min(_FIRST_PAUSE_SECONDS + (time.monotonic() - changed) / 4, LONGEST_PAUSE_SECONDS)
            if self._done.wait(pause):
                return
            before = dict(self._jobs)
            with suppress(StoreError):  # the controller may be restarting, while the jobs run on
                self._review()
            if self._jobs != before:
                changed = time.monotonic()
        self._is_exhausted = True

    def _review(self) -> None:
        self._jobs = slurm_commands.states(self._jobs)
        over = {id: state for id, state in self._jobs.items() if state.is_over}
        slurm_commands.cancel([id for id, state in over.items() if state.state == "PENDING"])
        for id, state in over.items():
            del self._jobs[id]
            if id in self._started:
                ended = "reached their walltime" if state.state == "TIMEOUT" else f"ended as {state}"
                self._last_ending = f"the workers of Slurm job {id} {ended}, and "
            else:
                self._last_failure = f"no worker could start: Slurm job {id} is {state}{slurm_commands.ending(id)}"
        if any(id in self._started for id in over):
            self._fill()

    def _fill(self) -> None:
        try:
            while len(self._jobs) < self._count and not self._done.is_set():
                self._jobs[slurm_commands.submit(self._script)] = JobState("PENDING")
        except StoreError as error:
            self._last_failure = f"Slurm refused the workers' jobs: {error}"
