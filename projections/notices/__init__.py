"""What the notices to a manager say. They are in Chinese, as the agreements are."""
