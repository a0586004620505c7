"""Lowering bloqs to gates, and the exports: Cirq, OpenQASM and QREF."""
