"""Step 2: which column has which role. Once that is settled, it never changes."""
