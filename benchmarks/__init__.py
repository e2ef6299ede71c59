"""Each measure of settle beside its baseline, on generated data."""
