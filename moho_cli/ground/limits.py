"""Sizes past which input is refused before the memory is taken."""

from moho_cli.ground.errors import InputError

MAX_NODES = 100_000_000
MAX_POINTS = 2_000_000
MAX_EXPANDED_BYTES = 4 * 1024**3
MAX_YAML_BYTES = 1024**2
MAX_YAML_DEPTH = 20


def check_nodes(columns: int, rows: int, file: object = None) -> None:
    if columns * rows > MAX_NODES:
        raise InputError(
            f"a grid of {columns:,} × {rows:,} nodes is over the limit of {MAX_NODES:,}",
            "Cut a smaller region with -R, or choose a coarser spacing with -I.",
            file,
        )
