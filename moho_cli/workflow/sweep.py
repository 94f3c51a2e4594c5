"""Carrying out a sweep's runs, or finding out how far they got."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

from moho_cli.ground.errors import MohoError
from moho_cli.ground.files.atomic import write_text
from moho_cli.ground.notices import notice, silenced
from moho_cli.ground.parallel.pool import task_pool
from moho_cli.workflow.runner import StepResult, run_steps, survey
from moho_cli.workflow.stamps import STATE_FOLDER
from moho_cli.workflow.sweep_runs import Run


@dataclass
class RunResult:
    run: Run
    status: Literal["done", "failed", "unfinished"] = "done"
    error: str = ""
    summaries: dict[str, dict[str, Any]] = field(default_factory=dict)  # of its finished steps, by name
    warnings: list[str] = field(default_factory=list)

    def add(self, result: StepResult) -> None:
        if result.record:
            self.summaries[result.step.name] = result.record.summary
            self.warnings += [text for text in result.record.warnings if text not in self.warnings]

    def summary(self) -> dict[str, Any]:
        own = {key: value for key, value in vars(self).items() if key != "run"}
        return {
            "name": self.run.name,
            "values": self.run.values,
            "output": str(self.run.workflow.folder),
            **own,
        }


def run_sweep(runs: list[Run], workers: int | None, scheduler: str | None, force: bool) -> list[RunResult]:
    """A run that fails does not stop the others."""
    sent = map(_absolute, runs) if scheduler else runs
    with task_pool(workers, scheduler) as pool:
        results = pool.map(partial(_carry_out, force=force), sent, "Runs", if_lost=_lost)
    return [replace(result, run=run) for result, run in zip(results, runs, strict=True)]


def gather(run: Run) -> RunResult:
    """What the run's folder holds now. Nothing is computed."""
    outcome = RunResult(run)
    for result in survey(run.workflow):
        outcome.add(result)
        if result.status == "pending" and outcome.status == "done":
            outcome.status, outcome.error = "unfinished", f"{result.step.name}: {result.reason}"
    if outcome.status != "done":
        with suppress(OSError):
            outcome.error, outcome.status = _error_file(run).read_text("utf-8"), "failed"
    return outcome


def _carry_out(run: Run, force: bool) -> RunResult:
    outcome = RunResult(run)
    with suppress(OSError):
        _error_file(run).unlink()
    try:
        with silenced():
            for result in run_steps(run.workflow, force):
                outcome.add(result)
    except Exception as error:  # even a fault of moho's own must not cost the other runs
        _fail(outcome, str(error) if isinstance(error, MohoError) else repr(error))
    notice(f"{run.name}: {outcome.status}")
    return outcome


def _lost(run: Run) -> RunResult:
    return _fail(gather(run), "Its worker died at every attempt, most likely for lack of memory.")


def _fail(outcome: RunResult, message: str) -> RunResult:
    outcome.status, outcome.error = "failed", message
    with suppress(MohoError):  # the failure may be a full disk
        write_text(_error_file(outcome.run), message)
    return outcome


def _error_file(run: Run) -> Path:
    return run.workflow.folder / STATE_FOLDER / "error.txt"


def _absolute(run: Run) -> Run:
    """A cluster's workers have a current folder of their own."""
    steps = [step.with_paths(Path.absolute) for step in run.workflow.steps]
    return replace(run, workflow=replace(run.workflow, folder=run.workflow.folder.absolute(), steps=steps))
