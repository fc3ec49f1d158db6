"""What the solvers share: dispatching by a rule, prices on crew time, and time limits."""
