"""What a grid's values show it to be, by comparison with the bundled whole-Earth grids."""
