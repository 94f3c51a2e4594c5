"""Pictures of working files, and the report that gathers them. One module a kind of figure."""
