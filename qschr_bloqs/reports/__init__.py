"""Results, and their tables, files and plots. A report is rendered from its JSON alone."""
