"""Payment instructions: where each stands, what it pays, and what still lacks one."""
