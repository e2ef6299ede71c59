"""Whether each fund, and the custodian itself, can pay what falls due."""
