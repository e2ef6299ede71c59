"""The exchanges' closing prices, and a third party's bond valuations."""
