"""Turn gravity into a map of the Moho. The Python API is `moho_cli.stages`."""

__version__ = "0.1.0"
