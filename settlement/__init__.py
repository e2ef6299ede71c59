"""What happened: the domain, the readers of files, and the log."""
