"""One module for each method: its plan, its bloq and its response."""
