"""The methods by name. A new one joins here, and nowhere else."""

from . import kernel_reflection, paper, qsvt, tuned

METHODS = {module.METHOD.name: module.METHOD for module in (paper, tuned, qsvt, kernel_reflection)}
