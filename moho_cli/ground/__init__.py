"""What every floor stands on: grids, points, the working file, units and errors."""
