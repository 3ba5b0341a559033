"""What a user sets for the extinction method, and the limits on work and memory that follow."""

from dataclasses import dataclass

from sis_hpc._kernels.splitting import REACH
from sis_hpc.simulation.base import MAX_STATE_CHANGES

# Memory: four pools of states, and a stack of one state for each level within REACH.
LARGEST_STATE = 2**18
POOL_STATES, POOL_VERTICES = 2**15, 2**24

_DEFAULT_CAP_PER_VERTEX = 1000  # so that settling from full infection is a small part of it
_SETTLING_STEPS, _SETTLING_STEPS_PER_VERTEX = 10**6, 20

# A run that lasts longer is taken for trapped. The first two are some thousand healing times. With
# the third, a replica can just afford a few hundred runs that come near it.
_PATIENCE_STEPS, _PATIENCE_STEPS_PER_VERTEX, _PATIENCE_SHARE_OF_CAP = 2 * 10**6, 10_000, 1 / 400


@dataclass(frozen=True, kw_only=True)
class ExtinctionSettings:
    target_error: float = 0.05
    max_state_changes: float | None = None
    replicas: int = 4

    def cap(self, n_vertices: int) -> float:
        """On the work of one replica, in steps."""
        default = max(MAX_STATE_CHANGES, _DEFAULT_CAP_PER_VERTEX * n_vertices)
        return (self.max_state_changes or default) / self.replicas


def settling_steps(n_vertices: int) -> int:
    return max(_SETTLING_STEPS, _SETTLING_STEPS_PER_VERTEX * n_vertices)


def patience(cap: int, state_size: float) -> int:
    by_size = _PATIENCE_STEPS_PER_VERTEX * state_size
    return int(max(_PATIENCE_STEPS, by_size, _PATIENCE_SHARE_OF_CAP * cap))


def pool_shape(n_vertices: int) -> tuple[int, int]:
    """The most vertices in one pool, and in one state."""
    return min(POOL_VERTICES, POOL_STATES * n_vertices), min(LARGEST_STATE, n_vertices)


def pool_bytes(n_vertices: int) -> int:
    """The most that the stored states of one replica can take."""
    pool_vertices, largest = pool_shape(n_vertices)
    return 4 * (4 * pool_vertices + (REACH + 1) * largest)
