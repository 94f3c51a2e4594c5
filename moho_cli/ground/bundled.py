"""Where the shipped configs and data are."""

from pathlib import Path


def bundled_folder(name: str) -> Path:
    """`configs` or `data`: at the top of a checkout, or inside an installed wheel."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "bundled" / name
    return installed if installed.is_dir() else package.parent / name
