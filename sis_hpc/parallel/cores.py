"""How many cores this process may use."""

import math
import os
from collections.abc import Iterator
from pathlib import Path


def control_group_files(controller: str, new_name: str, old_name: str) -> Iterator[Path]:
    """One setting of this process's control group and of those above it, in either version."""
    try:
        lines = Path("/proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            for folder in (Path(group), *Path(group).parents):
                name = old_name if controllers else new_name
                yield Path(f"/sys/fs/cgroup/{controllers}{folder}", name)


def _quotas() -> Iterator[int]:
    """A container may see all of a machine's cores, and have the time of only a few."""
    for path in control_group_files("cpu", "cpu.max", "cpu.cfs_quota_us"):
        try:
            quota, *period = path.read_text().split()
            period = period or path.with_name("cpu.cfs_period_us").read_text().split()
            if int(quota) > 0:
                yield math.ceil(int(quota) / int(period[0]))
        except (OSError, ValueError):  # absent, or "max"
            continue


def allowed_cores() -> int:
    has_affinity = hasattr(os, "sched_getaffinity")
    limits = [len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1, *_quotas()]
    if (in_job := os.environ.get("SLURM_CPUS_ON_NODE", "")).isdecimal():
        limits.append(int(in_job))
    return max(min(limits), 1)
