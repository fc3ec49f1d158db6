"""Step 4: what an answer would rest on. Above all, unused columns that could change it."""
