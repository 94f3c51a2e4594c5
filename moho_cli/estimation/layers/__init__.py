"""What the layers of a working file say, before any pick is fitted."""
