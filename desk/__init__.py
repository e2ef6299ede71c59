"""What people do: the use cases, and the command line and pages over them."""
