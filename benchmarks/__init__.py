"""Quality and speed, measured. `make bench` runs every row; `make bench ROWS="gap tau"` some."""
