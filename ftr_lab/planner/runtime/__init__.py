"""How the planner runs: compiled loops, child processes, and lines of progress."""
