"""Everything beyond the paper. docs/architecture.md says what is where."""
