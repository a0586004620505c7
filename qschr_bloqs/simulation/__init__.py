"""Running and exporting circuits: the spectral check, Cirq, qsim, OpenQASM, QREF and devices."""
