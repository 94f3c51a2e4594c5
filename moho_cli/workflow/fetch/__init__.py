"""Public data for any box: where they are, getting them, and cutting them."""
