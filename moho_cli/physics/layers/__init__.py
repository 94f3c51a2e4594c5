"""The layers of the crust and the mantle: what each weighs, and how it attracts."""
