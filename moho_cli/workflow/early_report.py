"""Making a workflow's closing report on a spare CPU, while the steps before it run."""

from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING, Any

from moho_cli.ground.contents.record import StageRecord
from moho_cli.ground.errors import InputError
from moho_cli.ground.parallel.cpus import threads
from moho_cli.ground.parallel.local_workers import SpareWorker

if TYPE_CHECKING:
    from moho_cli.workflow.stamps import Stamps
    from moho_cli.workflow.step import Step


class EarlyReport:
    """Matplotlib cannot draw on two threads, and a process needs a second to load it, so one is started early.

    That process writes nothing. The page is saved, and its notices are given, when the report's turn comes.
    """

    def __init__(self) -> None:
        self._worker: SpareWorker | None = None
        self._begun: tuple[Step, dict[str, Any], Callable[[], Any]] | None = None

    def prepare(self) -> None:
        if self._worker is None and threads() > 1:
            self._worker = SpareWorker()
            self._worker.begin(_load, "moho_cli.stages.report")

    def look_ahead(self, step: "Step", done: set[str], stamps: "Stamps", force: bool) -> None:
        """Begin this later step if it is a report that is due, and the steps that it needs are `done`."""
        if step.stage != "report" or self._begun:
            return
        if not done.issuperset(step.needs):
            self.prepare()
        elif self._worker:
            with suppress(InputError):  # which is raised in its turn
                fingerprint = stamps.fingerprint(step)
                if force or isinstance(stamps.finished(step, fingerprint), str):
                    self._begun = step, fingerprint, self._worker.begin(_page, step)

    def finish(self, step: "Step", fingerprint: dict[str, Any]) -> StageRecord | None:
        """Save the page; None unless it was begun here, from the same inputs, and its worker lived."""
        if not self._begun or self._begun[:2] != (step, fingerprint) or (page := self._begun[2]()) is None:
            return None
        page.save(step.output)
        record: StageRecord = page.records[-1]
        return record

    def close(self) -> None:
        if self._worker:
            self._worker.close()


def _load(module: str) -> None:
    import_module(module)


def _page(step: "Step") -> Any:
    from moho_cli.stages.report import report

    return report.run(step.source, step.settings)  # type: ignore[arg-type]
