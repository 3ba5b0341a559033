"""Who holds a lock, and the ways to know for certain that they are gone."""

import json
import os
import re
import secrets
import socket
import subprocess
from dataclasses import asdict, dataclass, fields
from pathlib import Path

_SLURM_PATIENCE = 20.0  # seconds; twice SLURM's default MessageTimeout
# In these states none of a job's processes is left. A job that has run and is pending was requeued.
_STATES_WITHOUT_PROCESSES = (
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PENDING",
    "PREEMPTED",
    "REQUEUED",
    "REQUEUE_HOLD",
    "SPECIAL_EXIT",
    "TIMEOUT",
)


def _system_text(path: str) -> str:
    try:
        return Path(path).read_text(errors="replace").strip()
    except OSError:
        return ""


def _start_of(pid: int) -> str:
    """In clock ticks since the boot, which no setting of the clock alters. Empty if it is gone."""
    state, *others = _system_text(f"/proc/{pid}/stat").rpartition(")")[2].split() or ["X"]
    return "" if state in "XZ" else others[18]  # field 22 in proc(5)


def _scontrol_show(*what: str) -> str:
    """Its output or its complaint, or nothing if there is no answer."""
    try:
        done = subprocess.run(
            ["scontrol", "show", *what],
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_SLURM_PATIENCE,
        )
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return done.stdout + done.stderr


@dataclass(frozen=True)
class Owner:
    """Releases up to 0.2.0 wrote only the host and the pid."""

    host: str
    pid: int
    token: str = ""  # tells apart two locks of one process
    user: int = -1
    boot: str = ""
    namespace: str = ""  # of the pid: each container counts its own
    started: str = ""
    cluster: str = ""
    job: str = ""
    restarts: int = 0
    ends_with_job: bool = False  # not so in the shell of `salloc`, which has a job's variables too
    has_shared_flock: bool = False  # which other nodes can see

    @classmethod
    def this_process(cls) -> "Owner":
        restarts = os.environ.get("SLURM_RESTART_COUNT", "")
        return cls(
            socket.gethostname(),
            os.getpid(),
            token=secrets.token_hex(8),
            user=os.getuid(),
            boot=_system_text("/proc/sys/kernel/random/boot_id"),
            namespace=Path(os.path.realpath("/proc/self/ns/pid")).name,
            started=_start_of(os.getpid()),
            cluster=os.environ.get("SLURM_CLUSTER_NAME", ""),
            job=os.environ.get("SLURM_JOB_ID", ""),
            restarts=int(restarts) if restarts.isdecimal() else 0,
            ends_with_job="SLURMD_NODENAME" in os.environ,
        )

    @classmethod
    def from_record(cls, record: bytes) -> "Owner | None":
        try:
            stored = json.loads(record)
            return cls(**{f.name: stored[f.name] for f in fields(cls) if f.name in stored})
        except (ValueError, TypeError):
            return None

    def record(self) -> bytes:
        return json.dumps(asdict(self)).encode()

    def __str__(self) -> str:
        return f"process {self.pid} on {self.host}" + (f", job {self.job}" if self.job else "")

    def shares_kernel_with(self, me: "Owner") -> bool:
        return self.boot == me.boot if self.boot else self.host == me.host

    def is_visible_to(self, me: "Owner") -> bool:
        """Whether `is_running` may be believed."""
        alike = (self.user, self.namespace) == (me.user, me.namespace)
        return alike and self.shares_kernel_with(me) and bool(self.started)

    def is_running(self) -> bool:
        return _start_of(self.pid) == self.started

    def job_has_ended(self, me: "Owner") -> bool:
        """False in any doubt."""
        if not self.job:
            return False
        if (self.cluster, self.job) == (me.cluster, me.job):
            return self.restarts < me.restarts
        # SLURM may hide another user's job, and another cluster has other jobs of that number.
        if not self.ends_with_job or self.user != me.user:
            return False
        cluster = re.search(r"^ClusterName\s*= (\S+)", _scontrol_show("config"), re.M)
        if cluster is None or cluster[1] != self.cluster:
            return False
        answer = _scontrol_show("job", str(self.job))
        if found := re.search(rf"^JobId={self.job} .*?\sJobState=(\w+)", answer, re.M | re.S):
            return found[1] in _STATES_WITHOUT_PROCESSES
        return "Invalid job id" in answer  # an ended job is forgotten after some minutes
