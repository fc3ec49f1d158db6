"""Writing results: CSV files, workbooks, figures and the report."""
