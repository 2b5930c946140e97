"""What a process has used, as Linux tells it."""

import os
from pathlib import Path


def _kilobytes(pid, file, name):
    lines = Path(f"/proc/{pid}/{file}").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(name))


def peak_megabytes(pid):
    return _kilobytes(pid, "status", "VmHWM:") / 1024


def megabytes(pid):
    """Its proportional set: pages that processes share are divided among them."""
    try:
        return _kilobytes(pid, "smaps_rollup", "Pss:") / 1024
    except (OSError, StopIteration):  # it has just ended
        return 0


def cpu_seconds(pid):
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")
