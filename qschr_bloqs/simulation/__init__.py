"""Running circuits: the spectral check, Cirq, qsim and devices."""
