"""A few readable lines in place of Snakemake's account of every job, which stays in its log.

A logger plugin would have to be named in a profile, and sees only jobs: not the cells within
them, their forecast times or their failures. So this listens to Snakemake's own logger.
"""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from snakemake.logging import logger
from snakemake_interface_logger_plugins.common import LogEvent

from reweigh.sweep import cleaning, leases, packs
from reweigh.sweep.driving.progress import Progress, disk_size, duration
from reweigh.sweep.layout import JOBS, STAGES, log_of, under
from reweigh.sweep.planning.job import Job
from reweigh.sweep.planning.schedule import Schedule

SHOWN_FAILURES = 3  # in full; the logs have the others
BAR = 30
_SHOWN = ("Nothing to be done", "Complete log", "Unlock", "Report", "Creating conda", "Terminating")
# The Slurm plugin warns of these even where all is well.
_HIDDEN = ("No SLURM account", "No account was", "Unable to guess SLURM account", "MinJobAge")


class Console:
    def __init__(self, workflow: Any, schedule: Callable[[], Schedule]) -> None:
        self.workflow, self.schedule = workflow, schedule
        self.progress: Progress | None = None
        self.jobs: dict[int, Job] = {}  # by Snakemake's number
        self.failures, self.replanned = 0, False
        self.lock, self.over = threading.RLock(), threading.Event()
        logger.addFilter(self._listen)
        settings = workflow.output_settings
        wants_its_own = settings.dryrun or settings.verbose or settings.printshellcmds
        self.stream: Any = None
        for handler in logger.handlers:
            if handler.name == "DefaultStreamHandler" and not (wants_its_own or settings.quiet):
                handler.addFilter(self._sift)
                self.stream = handler.stream
        self.terminal = bool(self.stream and self.stream.isatty())

    def _sift(self, record: logging.LogRecord) -> bool:
        """Whether a record is for the screen."""
        text = str(record.msg)
        if getattr(record, "event", None) == LogEvent.WORKFLOW_STARTED:
            shown = False
        elif self.workflow.executor_plugin is None or hasattr(record, "ours"):
            shown = True  # without an executor this is no run, but --report or the like
        elif record.levelno < logging.WARNING:
            shown = text.startswith(_SHOWN)
        else:
            shown = not (text.startswith(_HIDDEN) or self._is_retold(record))
        if shown and self.terminal:
            self.stream.write("\r\x1b[K")
        return shown

    def _is_retold(self, record: Any) -> bool:
        """Snakemake tells of a failed job three times over. `_job_failed` does so once."""
        event = getattr(record, "event", None)
        if event == LogEvent.JOB_ERROR:
            return record.jobid in self.jobs
        return "$REWEIGH_JOB" in str(record.msg) or str(record.msg).startswith("Exiting because")

    def _listen(self, record: Any) -> bool:
        event, text, dry = getattr(record, "event", None), str(record.msg), self.workflow.dryrun
        if hasattr(record, "ours"):
            return True
        with self.lock:
            if event == LogEvent.RUN_INFO and self.progress is None:
                self._begin()
                if not dry or self.workflow.output_settings.quiet:
                    self._announce()
            elif text.startswith("This was a dry-run") and not self.workflow.output_settings.quiet:
                self._announce()
            elif text.startswith("Nothing to be done"):
                self._where()
            elif self.progress is None or dry:
                pass
            elif text.startswith("Updating checkpoint"):
                self.replanned = True
            elif event == LogEvent.JOB_INFO:
                if self.replanned:
                    self.progress.add(self._number_jobs())
                self.progress.running.update(filter(None, [self.jobs.get(record.jobid)]))
            elif event == LogEvent.JOB_FINISHED and record.job_id in self.jobs:
                self._job_ended(self.progress, self.jobs[record.job_id])
            elif event == LogEvent.JOB_ERROR and record.jobid in self.jobs:
                self._job_failed(self.progress, self.jobs[record.jobid], record)
            elif text.startswith("Complete log"):
                self._end(self.progress)
        return True

    def _say(self, text: str, level: int = logging.INFO) -> None:
        logger.log(level, text, extra={"ours": True})

    def _number_jobs(self) -> list[Job]:
        """Ours among those that Snakemake has yet to start."""
        schedule, dag, self.replanned = self.schedule(), self.workflow.dag, False
        paths = under(schedule.plan.results, schedule.jobs)
        ours = dict(zip(paths, schedule.jobs.values(), strict=True))
        due = (job for job in dag.needrun_jobs() if job.output and job.output[0] in ours)
        found = {dag.jobid(job): ours[job.output[0]] for job in due}
        self.jobs |= found
        return list(found.values())

    def _begin(self) -> None:
        schedule = self.schedule()
        results = schedule.plan.results
        self._number_jobs()
        units = {_unit(job.wildcards["study"], schedule) for job in self.jobs.values() if job.cells}
        unit = units.pop() if len(units) == 1 else "cells"
        self.progress = Progress(results, self.jobs.values(), schedule.backlog.capacity, unit)
        if not self.workflow.dryrun:
            threading.Thread(target=self._watch, args=[self.progress], daemon=True).start()

    def _announce(self) -> None:
        schedule, progress = self.schedule(), self.progress
        assert progress is not None
        for study in schedule.studies:
            self._say(f"{study}: {_state(study, schedule, progress)}")
        capacity = progress.capacity
        where = f"{capacity.slots} {'cluster job(s) at once' if capacity.cluster else 'core(s)'}"
        forecast = f"about {duration(progress.forecast)} on {where}"
        disk = disk_size(sum(job.cost.disk for job in progress.jobs))
        self._say(f"Forecast for {len(progress.jobs):,} jobs: {forecast}, and {disk} of disk.")
        if any(job.cost.guessed for job in progress.jobs):
            self._say("The time of your own code is a guess until it has run once.")
        for note in schedule.backlog.notes:
            self._say(note, logging.WARNING)

    def _watch(self, progress: Progress) -> None:
        """Redraw the bar, or else print a line for each tenth, and at least every ten minutes."""
        last_time, last_share = time.monotonic(), 0.0
        while not self.over.wait(5 if progress.capacity.cluster else 0.5):
            with self.lock:
                self._poll(progress, *progress.running)
                waited = time.monotonic() - last_time
                if self.over.is_set() or not self.stream:
                    continue
                if self.terminal:
                    self.stream.write(f"\r\x1b[K{progress.line(BAR)}\r")
                    self.stream.flush()
                elif waited > 600 or (waited > 5 and progress.share > last_share + 0.1):
                    last_time, last_share = time.monotonic(), progress.share
                    self._say(progress.line())

    def _poll(self, progress: Progress, *jobs: Job) -> None:
        for state, message in progress.poll(jobs):
            if state == packs.State.NOTE:
                self._say(message, logging.WARNING)
                continue
            self.failures += 1
            if self.failures <= SHOWN_FAILURES:
                self._say(message, logging.ERROR)
            elif self.failures == SHOWN_FAILURES + 1:
                self._say("More cells have failed; their jobs' logs have each.", logging.ERROR)

    def _job_ended(self, progress: Progress, job: Job) -> None:
        self._poll(progress, job)
        progress.running.discard(job)
        progress.ended.add(job)
        if job.speaks and (text := self._log(job)[1]):
            self._say(text, logging.WARNING if text.startswith("warning: ") else logging.INFO)

    def _job_failed(self, progress: Progress, job: Job, record: Any) -> None:
        """A job that failed on this machine is told of twice, the second time in the summing up."""
        if job not in progress.running:
            return
        self._poll(progress, job)
        progress.running.discard(job)
        if self.stream:
            path, text = self._log(job)
            if job.rule in STAGES:  # its cells' failures have been shown
                text = "\n".join(text.splitlines()[-3:])
            lines = [f"A job of the rule {job.rule} failed (log: {path})", text, record.rule_msg]
            if job.wildcards.get("stage") == "cells" and text:  # it only sums their failures up
                lines = text.splitlines()[-1:]
            elif job.speaks and text.startswith("error: "):  # likewise
                lines = [text]
            self._say("\n".join(filter(None, lines)), logging.ERROR)

    def _log(self, job: Job) -> tuple[Path, str]:
        path = self.schedule().plan.results / log_of(job.output)
        with suppress(OSError):
            return path, path.read_text("utf-8", "replace").strip()
        return path, ""

    def _end(self, progress: Progress) -> None:
        self.over.set()
        finished, results = len(progress.ended) == len(progress.jobs), progress.results
        forced = self.schedule().forced.intersection(STAGES)
        if finished and forced and not leases.other_holder(results):
            cleaning.remove(cleaning.superseded(results))
        took = duration(time.monotonic() - progress.started)
        self._say(f"{'Finished in' if finished else 'Stopped after'} {took}.")
        self._where()

    def _where(self) -> None:
        schedule = self.schedule()
        results = schedule.plan.results
        datasets = {s: schedule.plan.products[s][0].jobs[0].output for s in schedule.studies}
        if made := [study for study, path in datasets.items() if (results / path).exists()]:
            self._say(f"Results: {', '.join(under(results, made))}")
        held = cleaning.size_of(results / JOBS)
        self._say(f"Kept for reruns: {disk_size(held)} in {results / JOBS}; see `reweigh clean`.")


def _unit(study: str, schedule: Schedule) -> str:
    campaigns = schedule.plan.campaigns
    return campaigns[study].unit if study in campaigns else "cells"


def _state(study: str, schedule: Schedule, progress: Progress) -> str:
    own = [job for job in schedule.jobs.values() if job.wildcards["study"] == study]
    if progress.jobs.keys().isdisjoint(own):
        return "up to date"
    if study in schedule.plan.campaigns:
        total, new = len(schedule.plan.campaigns[study]), sum(job.cells for job in own)
        reused = f"{total - new:,} of {total:,} {_unit(study, schedule)} reused"
        return f"{reused}; to make: {new:,}" if new else reused
    total, due = len(schedule.plan.cells[study]), Counter[str]()
    for job in own:
        due[job.rule] += job.cells * (job in progress.jobs)
    counts = ", ".join(f"{count:,} {rule}" for rule, count in due.items() if count)
    reused = f"{total - sum(job.cells for job in own):,} of {total:,} cells reused"
    return f"{reused}; to compute: {counts}" if counts else reused
