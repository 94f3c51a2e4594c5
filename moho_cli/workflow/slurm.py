"""A workflow as Slurm jobs that wait for each other, and a sweep as a job array.

Each job calls `moho run` or `moho sweep`, which skip what is finished, so submitting again resumes.
"""

from collections.abc import Sequence
from pathlib import Path

from moho_cli.workflow.scripts import MARK, safe_name, shell_line, this_program
from moho_cli.workflow.step import Workflow
from moho_cli.workflow.sweep_runs import Sweep

_SUBMIT = "submit.sh"

_AFTER = '${after:+"--dependency=$after"}'
_NO_ARRAY = '[ -z "$array" ] || { echo "--array is for sweeps: these jobs are single stages." >&2; exit 2; }'
_SUBMIT_HEAD = f"""#!/bin/sh
{MARK}
# Arguments go to every sbatch: ./{_SUBMIT} --partition=short --time=30 --mem=4G
set -eu
cd -- "$(dirname -- "$0")"
case $PWD in *\\\\*) echo "Slurm cannot write logs under a name with a backslash: move these scripts." >&2; exit 2 ;; esac
mkdir -p logs
logs=$(pwd | sed 's/%/%%/g')/logs  # Slurm expands % in the folders' names too

# sbatch keeps only the last of a repeated option, so your --dependency goes to the first jobs alone:
# the others wait for those. A sweep's --array goes to its runs, and not to the job that gathers them.
# sbatch also takes any abbreviation that is unique, and -d or -a joined to flags, as in -Hd.
after= array=${{SBATCH_ARRAY_INX:-}} pending=
unset SBATCH_ARRAY_INX
for word; do
    shift
    word=$pending$word pending=
    while :; do
        case $word in
            -[HOQsvW]?*) rest=${{word#-?}}; set -- "$@" "${{word%"$rest"}}"; word=-$rest ;;
            *) break ;;
        esac
    done
    case $word in
        --dep*=* | -d?*) after=${{word#--*=}}; after=${{after#-d}} ;;
        --ar*=* | -a?*) array=${{word#--*=}}; array=${{array#-a}} ;;
        --dep* | -d) pending=-d ;;
        --ar* | -a) pending=-a ;;
        *) set -- "$@" "$word" ;;
    esac
done

submit() {{
    reply=$(sbatch --parsable --output="$logs/%x-%j.log" "$@") || exit
    echo "${{reply%%;*}}"  # with several clusters the reply is JOB;CLUSTER
}}
"""


def workflow_scripts(workflow: Workflow, flags: Sequence[str], cpus: int | None) -> dict[str, str]:
    """The scripts by file name. `flags` are those of the export that the jobs must repeat."""
    scripts, lines = {}, [_NO_ARRAY]
    numbers = {step.name: number for number, step in enumerate(workflow.steps, 1)}
    for step in workflow.steps:
        number = numbers[step.name]
        file = f"{number:02}-{step.name}.sbatch"
        command = shell_line(["run", str(workflow.path), *flags, f"--until={step.name}"])
        scripts[file] = _job(f"{workflow.path.stem}-{step.name}", command, cpus)
        waits = "".join(f":$job{numbers[name]}" for name in step.needs)
        # Without the second option, the jobs after a failure would wait in the queue for ever.
        options = f'--dependency="afterok{waits}" --kill-on-invalid-dep=yes' if waits else _AFTER
        lines += [f'job{number}=$(submit {options} "$@" {file})', f'echo "{step.name}: job $job{number}"']
    return scripts | {_SUBMIT: "\n".join([_SUBMIT_HEAD, *lines, ""])}


def sweep_scripts(sweep: Sweep, flags: Sequence[str], cpus: int | None) -> dict[str, str]:
    path = sweep.runs[0].workflow.path
    command = shell_line(["sweep", str(path), *flags])
    lines = [
        f'runs=$(submit --output="$logs/%x-%A_%a.log" {_AFTER} ${{array:+"--array=$array"}} "$@" runs.sbatch)',
        f'echo "{len(sweep.runs)} runs: job $runs"',
        "# The table is gathered whether or not every run succeeds.",
        'table=$(submit --dependency="afterany:$runs" "$@" gather.sbatch)',
        'echo "gather: job $table"',
    ]
    return {
        "runs.sbatch": _job(
            f"{path.stem}-run", f'{command} --only "$SLURM_ARRAY_TASK_ID"', cpus, len(sweep.runs)
        ),
        "gather.sbatch": _job(f"{path.stem}-gather", f"{command} --gather", 1),
        _SUBMIT: "\n".join([_SUBMIT_HEAD, *lines, ""]),
    }


def _job(name: str, command: str, cpus: int | None, array: int | None = None) -> str:
    directives = [f"--job-name={safe_name(name)}", "--ntasks=1", f"--cpus-per-task={cpus or 1}"]
    if array:
        directives += [f"--array=1-{array}"]
    return "\n".join(
        [
            "#!/bin/sh",
            *(f"#SBATCH {directive}" for directive in directives),
            MARK,
            "set -eu",
            f"cd {shell_line([str(Path.cwd())])}",
            f'if [ -n "${{MOHO:-}}" ]; then set -- "$MOHO"; else set -- {this_program()}; fi',
            f'exec "$@" {command}',
            "",
        ]
    )
