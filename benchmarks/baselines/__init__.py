"""What settle is measured against. These scripts import nothing of settle."""
