"""Workflows: YAML in, stages run in order, finished ones skipped; sweeps; export to make and Slurm."""
