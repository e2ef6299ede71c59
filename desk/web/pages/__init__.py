"""The pages. Each module declares its own, with the permission that each needs."""
