"""Estimates and verification of Matrix Market files, given as arguments, and of one dense row."""

import sys

from _measure import cold, show

DENSE_ROW = """
import numpy as np, scipy.sparse
bands = [-1, 4 + np.linspace(0, 1, 1024), -1]
A = scipy.sparse.diags_array(bands, offsets=[-1, 0, 1], shape=(1024, 1024)).tolil()
A[0, 1:] = 1e-3
"""

systems = {path: ("", f"LinearSystem.from_file({path!r})") for path in sys.argv[1:]}
systems["1,024 rows, one of them dense"] = DENSE_ROW, "LinearSystem(A.tocsr())"
for name, (setup, system) in systems.items():
    show(
        f"{name[-40:]}: best", cold(f"estimate({system}, method='best')", setup, 1)[0], "s", under=3
    )
    check = f"assert verify({system}, method='best').passed"
    show("  verify", cold(check, setup, 1)[0], "s", under=120)
