"""Timing in a fresh process, so that every cache is cold."""

import json
import statistics
import subprocess
import sys

_PROGRAM = """
import json, resource, time
from qschr_bloqs import *
{setup}
start = time.perf_counter()
{timed}
seconds = time.perf_counter() - start
print(json.dumps([seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20]))
"""


def cold(timed, setup="", repeats=3):
    """Median seconds after import, and peak gigabytes (on Linux)."""
    command = [sys.executable, "-c", _PROGRAM.format(setup=setup, timed=timed)]
    runs = [json.loads(subprocess.check_output(command)) for _ in range(repeats)]
    return tuple(statistics.median(column) for column in zip(*runs, strict=True))


def show(what, value, unit, *, under=None, over=None):
    verdict = ""
    if under is not None:
        verdict = f"target under {under}: {'met' if value < under else 'MISSED'}"
    if over is not None:
        verdict = f"target over {over}: {'met' if value > over else 'MISSED'}"
    print(f"{what:<66}{value:>10.3g} {unit:<4}{verdict}", flush=True)
