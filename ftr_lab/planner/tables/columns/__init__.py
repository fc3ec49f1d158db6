"""Step 1: from a file to columns, and what their headers and cells show."""
