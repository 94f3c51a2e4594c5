"""The first line of each command's help, so that `moho --help` need not load the commands."""

from moho_cli.settings.catalog import STAGES

SUMMARIES = {
    "map": "Map the Moho of any box on Earth, with no network.",
    "example": "Write a ready workflow and its data to a folder.",
    "init": "Write a ready workflow for your own files.",
    "fetch": "Download a box's data and write a ready workflow.",
    "run": "Run the stages of a YAML workflow.",
    "sweep": "Run one workflow over regions or settings.",
    "export": "Write a workflow as a Makefile or as Slurm jobs.",
    "calibrate": "Fit the model's worldwide constants to seismic depths.",
    "completion": "Print the Tab completion script for a shell.",
    **STAGES,
}
