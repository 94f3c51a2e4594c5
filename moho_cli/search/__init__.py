"""Optimisers that see only an objective and its bounds."""
