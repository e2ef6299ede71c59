"""Who may sign in, with which role, and how they prove it."""
