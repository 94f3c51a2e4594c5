"""`moho example`."""

from pathlib import Path

import click

from moho_cli.commands.console import Console
from moho_cli.commands.options import PATH, console_options


def _complete_name(context: click.Context, parameter: click.Parameter, typed: str) -> list[str]:
    from moho_cli.workflow.ready.examples import example_names

    return [name for name in example_names() if name.startswith(typed)]


@click.command(epilog="\b\nExample:\n  moho example taiwan demo")
@click.argument("name", required=False, shell_complete=_complete_name)
@click.argument("folder", metavar="[DIR]", type=PATH, required=False)
@click.option("--force", is_flag=True, help="Replace files that were edited.")
@console_options
def example(name: str | None, folder: Path | None, force: bool, console: Console) -> None:
    """Write a ready workflow and its data to a folder.

    Leaves DIR/NAME.yaml and DIR/data; running it leaves DIR/out/NAME/moho.nc. DIR defaults to NAME.
    Without a NAME, lists the examples.
    """
    from moho_cli.ground.contents.record import Table
    from moho_cli.workflow.ready.examples import example_names, example_title, write_example

    if name is None:
        titles = {each: example_title(each) for each in example_names()}
        console.show(
            {"examples": titles}, [Table("Examples", ["Name", "Title"], [*map(list, titles.items())])]
        )
        return
    workflow, *data = map(str, write_example(name, folder or Path(name), force))
    console.show({"workflow": workflow, "data": data})
    console.say_next(f"{workflow} and its data", workflow)
