"""The command that a timer calls."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from eegvault.cli import display, options

if TYPE_CHECKING:
    from eegvault.schedule.job_file import Job
    from eegvault.schedule.run import Run


def run(
    path: Annotated[Path, Argument(metavar="JOBS.toml", help="The job file.")],
    names: Annotated[list[str] | None, Argument(metavar="[JOB]...", help="Jobs; all if none is named.")] = None,
    check: Annotated[bool, Option("--check", help="Only check the file, and run nothing.")] = False,
    as_json: options.Json = False,
) -> None:
    """Run the jobs of a file, in the file's order. It never creates a vault.

    Its output names no source and no patient, so a timer may keep it.

    Example: eegvault run /etc/eegvault/jobs.toml archive verify
    """
    from eegvault.schedule.job_file import read_job_file
    from eegvault.schedule.log import Log
    from eegvault.schedule.run import run_jobs

    file = read_job_file(path)
    jobs = file.select(names or ())
    if check:
        _tell_valid(path, jobs, as_json=as_json)
        return
    log = Log(sys.stderr if as_json else sys.stdout, as_json=file.settings.log_format == "json")
    done = run_jobs(file, jobs, log)
    if done.error and log.as_json:
        log.write("error", "not_started", error=done.error)
    elif done.error:
        display.error(done.error, as_json=False)
    if as_json:
        display.print_json({"error": done.error} if done.error else {"jobs": [_row(job, done) for job in jobs]})
    raise Exit(done.status)


def _tell_valid(path: Path, jobs: "list[Job]", *, as_json: bool) -> None:
    if as_json:
        display.print_json({"jobs": [{"name": job.name, "action": job.action_name} for job in jobs]})
    else:
        display.say(f"{path} is valid. It would run: {', '.join(job.name for job in jobs)}.")


def _row(job: "Job", done: "Run") -> dict[str, object]:
    outcome = done.outcomes[job.name]
    told = {"error": outcome.error, "notes": outcome.notes, "counts": outcome.counts, **outcome.rows}
    return {"name": job.name, "action": job.action_name, "status": outcome.status, **told}
