"""What users hold: inputs and results, with the one costing and the one feasibility check."""
