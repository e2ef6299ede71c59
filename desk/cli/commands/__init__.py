"""One module a command. Each imports its use case only when run, so --help is instant."""
