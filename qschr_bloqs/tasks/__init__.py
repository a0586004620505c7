"""What is done with solvers: the search for xi, and each read-out."""
