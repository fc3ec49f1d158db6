"""What the commands return. Each result describes itself: its keys, summary and files."""
