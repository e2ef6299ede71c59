"""Stock Connect, through Shanghai and Shenzhen."""
