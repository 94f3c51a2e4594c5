"""Running a workflow's steps in order, and skipping those that are finished."""

import shlex
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

from moho_cli.ground.contents.record import StageRecord
from moho_cli.ground.errors import MohoError
from moho_cli.ground.files.outdated import unmark
from moho_cli.ground.notices import detail, in_step, notice, progress, warn
from moho_cli.settings.base import flag_name
from moho_cli.settings.shared import Parallel
from moho_cli.workflow.early_report import EarlyReport
from moho_cli.workflow.folder import mark_outdated_outputs, sole_use
from moho_cli.workflow.stamps import Stamps
from moho_cli.workflow.step import Step, Workflow, located


@dataclass(frozen=True)
class StepResult:
    step: Step
    status: Literal["ran", "skipped", "pending"]
    reason: str = ""  # why it ran, or would
    record: StageRecord | None = None
    seconds: float = 0.0

    def summary(self) -> dict[str, Any]:
        return {
            "stage": self.step.stage,
            "name": self.step.name,
            "status": self.status,
            "reason": self.reason,
            "command": shlex.join(["moho", *self.step.words()]),
            "output": self.step.output and str(self.step.output),
            "seconds": round(self.seconds, 3),
            "summary": self.record and self.record.summary,
            "warnings": self.record.warnings if self.record else [],
        }


def survey(workflow: Workflow, force: bool = False) -> list[StepResult]:
    """What a run would do. Nothing is written."""
    stamps = Stamps(workflow.folder)
    results: dict[str, StepResult] = {}
    for step in workflow.steps:
        waits = [name for name in step.needs if results[name].status == "pending"]
        found: StageRecord | str
        if force:
            found = "forced"
        elif waits:
            found = f"follows {waits[0]}"
        else:
            found = stamps.finished(step, stamps.fingerprint(step))
        if isinstance(found, str):
            results[step.name] = StepResult(step, "pending", found)
        else:
            results[step.name] = StepResult(step, "skipped", record=found)
    return list(results.values())


def run_workflow(workflow: Workflow, force: bool = False) -> list[StepResult]:
    """Run the steps in order, and write their outputs into the workflow's folder.

    A step whose settings and inputs are unchanged is skipped, unless `force` is true. Each result has the `step`,
    its `status`, its `record` and the `seconds` that it took.

    >>> from pathlib import Path
    >>> from moho_cli.workflow.overrides import gather_overrides
    >>> from moho_cli.workflow.plan import load_workflow
    >>> from moho_cli.workflow.runner import run_workflow
    >>> _ = Path("bumps.yaml").write_text("stages: [synthetic: {input: two-bumps}]")
    >>> workflow = load_workflow("bumps.yaml", gather_overrides(["spacing=8k"]))
    >>> [run_workflow(workflow)[0].status for _ in range(2)]
    ['ran', 'skipped']
    """
    return list(run_steps(workflow, force))


def run_steps(
    workflow: Workflow, force: bool = False, early: EarlyReport | None = None
) -> Iterator[StepResult]:
    """Each step's result as it comes."""
    unused = {name for step in workflow.steps for name in step.settings.if_applicable}
    _reach_schedulers(workflow, force)
    with sole_use(workflow):
        stamps, is_complete = Stamps(workflow.folder), False
        try:
            for result in _results(workflow, stamps, force, early):
                unused.difference_update(result.record.settings if result.record else ())
                yield result
            stamps.keep_hashes()
            is_complete = not workflow.left_out
        finally:
            if not is_complete:
                _warn_of_outdated(workflow, stamps)
    if is_complete:
        for name in sorted(unused - Parallel.declarations().keys()):
            warn(f"{flag_name(name)} has no effect on any stage of this workflow.")


def _results(
    workflow: Workflow, stamps: Stamps, force: bool, early: EarlyReport | None
) -> Iterator[StepResult]:
    has_begun = False
    for number, step in enumerate(workflow.steps, 1):
        heading = f"[{number}/{len(workflow.steps)}] {step.name}"
        fingerprint = stamps.fingerprint(step)
        if not stamps.has_changed(step, fingerprint):
            for path in step.outputs:
                unmark(path)
        found: StageRecord | str = "forced"
        if not force:
            found = stamps.finished(step, fingerprint)
        if isinstance(found, StageRecord):
            notice(f"{heading}: up to date, skipped")
            with in_step(step.stage, step.name):
                for warning in found.warnings:
                    warn(warning)
            yield StepResult(step, "skipped", record=found)
            continue
        if not has_begun:
            mark_outdated_outputs(workflow, stamps)  # now, since a killed run cannot do it later
            has_begun = True
        notice(f"{heading}: running ({found})")
        detail(shlex.join(["moho", *step.words()]))
        start = time.monotonic()
        if early and step is not workflow.steps[-1]:
            done = {each.name for each in workflow.steps[: number - 1]}
            early.look_ahead(workflow.steps[-1], done, stamps, force)
        with progress(heading, None), in_step(step.stage, step.name), located(step.name):
            record = (early.finish(step, fingerprint) if early else None) or _run(step)
        stamps.write(step, fingerprint, record)
        for path in step.outputs:
            unmark(path)
        seconds = time.monotonic() - start
        if step.outputs:
            notice(f"Wrote {', '.join(map(str, step.outputs))} in {seconds:.1f} s")
        yield StepResult(step, "ran", found, record, seconds)


def _warn_of_outdated(workflow: Workflow, stamps: Stamps) -> None:
    with suppress(MohoError, OSError):  # a full disk must not hide the error that ended the run
        if paths := mark_outdated_outputs(workflow, stamps):
            warn(
                f"Left from an earlier run with other settings or inputs, and marked .outdated in "
                f"{workflow.folder}: {', '.join(path.name for path in paths)}."
            )


def _reach_schedulers(workflow: Workflow, force: bool) -> None:
    """A wrong address should not come to light only after the first stages."""
    if not any("scheduler" in step.settings.given for step in workflow.steps):
        return
    from moho_cli.ground.parallel.pool import task_pool

    pending = [result.step for result in survey(workflow, force) if result.status == "pending"]
    for scheduler in {getattr(step.settings, "scheduler", None) for step in pending} - {None}:
        with task_pool(None, scheduler):
            pass


def _run(step: Step) -> StageRecord:
    from moho_cli.staging.stage import find_stage

    record: StageRecord = find_stage(step.stage).run(step.source, step.settings, step.output).records[-1]
    return record
