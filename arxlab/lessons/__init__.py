"""One folder for each lab: its panels, figures, questions, checks and computations."""
