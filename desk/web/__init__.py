"""The desk in a browser, and the same reads and actions as a JSON API."""
