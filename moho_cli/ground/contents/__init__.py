"""What a working file holds beside its values: names, units, records and digests."""
