"""Linear systems: from arrays, files, built-in models or oracles, with their spectral facts."""
