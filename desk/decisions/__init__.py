"""What people decide. Each use case looks at the books again while nobody else can write."""
