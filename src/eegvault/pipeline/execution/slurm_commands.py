"""Asking Slurm, through its commands."""

import re
import subprocess
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

from eegvault.errors import StoreError

_ANSWER_SECONDS = 120
_ENDED = {"BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "TIMEOUT"}
_ENDED |= {"PREEMPTED", "SPECIAL_EXIT", "FORGOTTEN"}
# Reasons for which a job stays in the queue until a person changes something.
_HOPELESS = re.compile(
    r"Partition(Config|NodeLimit|TimeLimit)|BadConstraints|Invalid(Account|QOS)|(Account|QOS)NotAllowed"
    r"|DependencyNeverSatisfied|\w+PerJob(Limit)?|launch.failed.requeued.held"
)


@dataclass(frozen=True)
class JobState:
    state: str
    reason: str = "None"

    @property
    def is_over(self) -> bool:
        return self.state in _ENDED or (self.state == "PENDING" and bool(_HOPELESS.fullmatch(self.reason)))

    def __str__(self) -> str:
        return self.state if self.reason == "None" else f"{self.state} ({self.reason})"


def submit(script: str) -> str:
    """The job's id. The script goes through a pipe, since it can hold a key."""
    return _call("sbatch", "--parsable", text=script).splitlines()[-1].partition(";")[0].strip()


def states(ids: Collection[str]) -> dict[str, JobState]:
    try:
        table = _call("squeue", "--noheader", "--states=all", "--format=%i|%T|%r", f"--jobs={','.join(ids)}")
    except StoreError as error:
        if "Invalid job id" not in str(error):
            raise
        table = ""
    known = {id: JobState(*rest) for id, *rest in (line.split("|", 2) for line in table.splitlines() if "|" in line)}
    return {id: known.get(id, JobState("FORGOTTEN")) for id in ids}


def ending(id: str) -> str:
    """What Slurm still knows of how a job ended, to follow its state in a sentence."""
    with suppress(StoreError):
        fields = dict(re.findall(r"\b(ExitCode|StdErr)=(\S+)", _call("scontrol", "show", "job", id)))
        if fields.get("ExitCode", "0:0") != "0:0":
            return f" with exit code {fields['ExitCode']}; see {fields.get('StdErr', 'its output')}"
    return ""


def cancel(ids: Collection[str]) -> None:
    """A job that is missed ends by itself once it finds its scheduler gone."""
    if ids:
        with suppress(StoreError):
            _call("scancel", *ids)


def _call(*command: str, text: str = "") -> str:
    try:
        done = subprocess.run(
            command, input=text, capture_output=True, text=True, timeout=_ANSWER_SECONDS, start_new_session=True
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise StoreError(f"{command[0]} failed ({type(error).__name__})") from error
    if done.returncode:
        raise StoreError(" ".join(done.stderr.split()))
    return done.stdout
