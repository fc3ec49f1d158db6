"""Step 3: from the cells of each role to numbers, dates and names."""
