"""The compact circuit on the noisy Willow virtual machine."""

from _measure import show

from qschr_bloqs import LinearSystem, simulate

TRIDIAGONAL = [[3, -1, 0, 0], [-1, 3, -1, 0], [0, -1, 3, -1], [0, 0, -1, 3]]

for matrix, rhs in (([[3, -1], [-1, 3]], [1, 0]), (TRIDIAGONAL, [1, 0, 0, 0])):
    run = simulate(LinearSystem(matrix, rhs), backend="willow", shots=100_000, seed=1).simulation
    small = len(rhs) == 2
    show(f"{len(rhs)}×{len(rhs)}: qubits", run.qubits, "", under=6 if small else None)
    show("  CZs", run.two_qubit_gates, "", under=41 if small else None)
    show("  shots kept", run.success_probability, "", over=0.1 if small else None)
    show("  total variation from |x|²", run.error, "", under=0.05 if small else None)
    show("  full circuit: CZs before routing", run.full_two_qubit_gates, "")
    show("  full circuit: log10 of predicted fidelity", run.full_log10_fidelity, "")
