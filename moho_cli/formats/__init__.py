"""The files users bring: one module a format, and what their numbers mean."""
