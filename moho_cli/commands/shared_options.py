"""The options that the commands of workflows and of downloads have in common."""

from typing import TYPE_CHECKING, Any

import click

from moho_cli.commands.options import PATH, together

if TYPE_CHECKING:
    from moho_cli.workflow.fetch.cache import Cache

workflow_options = together(
    click.argument("path", metavar="WORKFLOW.yaml", type=PATH),
    click.option(
        "--set",
        "assignments",
        multiple=True,
        metavar="KEY=VALUE",
        help="Replace a setting wherever the workflow has it; STAGE.KEY=VALUE for one stage. Repeatable.",
    ),
    click.option("--seed", type=click.IntRange(0), metavar="N", help="Seed of every stage that takes one."),
    click.option(
        "--workers",
        type=click.IntRange(1),
        metavar="N",
        help="Processes for independent tasks. The result does not depend on it.",
    ),
    click.option("--scheduler", metavar="ADDRESS|FILE", help="Send the tasks to this Dask cluster."),
)

sweep_options = together(
    click.option(
        "--over",
        "axes",
        multiple=True,
        metavar="KEY=A,B,…",
        help="Run with each of these values. Repeat it for every combination.",
    ),
    click.option(
        "--cases",
        type=PATH,
        metavar="TABLE",
        help="A CSV table with settings as its columns and a run in each row; a column `name` names the runs.",
    ),
)

download_options = together(
    click.option(
        "--cache",
        type=PATH,
        metavar="FOLDER",
        envvar="MOHO_CACHE",
        show_envvar=True,
        help="Keeps the downloads. Default: moho-cli in your cache folder.",
    ),
    click.option(
        "--mirror",
        metavar="URL",
        envvar="MOHO_MIRROR",
        show_envvar=True,
        help="Get every file from this server, which is laid out as the cache is.",
    ),
    click.option(
        "--offline", is_flag=True, envvar="MOHO_OFFLINE", show_envvar=True, help="Use only the cache."
    ),
    click.option("--no-checksums", is_flag=True, help="Accept files that differ from the published ones."),
    click.option(
        "--retries",
        type=click.IntRange(0, 100),
        default=3,
        show_default=True,
        metavar="N",
        help="Of each download.",
    ),
)


def cache_from(values: dict[str, Any]) -> "Cache":
    """The cache that the download options describe."""
    from moho_cli.workflow.fetch.cache import Cache, default_folder

    folder, servers = values["cache"] or default_folder(), (values["mirror"], values.get("gmt_server"))
    return Cache(folder, *servers, values["offline"], not values["no_checksums"], values["retries"])
