"""Random streams that depend on a seed and on what they are for, and on nothing else."""

import hashlib
import json
from typing import Any

import numpy as np
from numpy.typing import NDArray


def canonical_json(value: Any) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"), allow_nan=False)


def fingerprint(*identity: Any) -> str:
    """32 hexadecimal digits that stand for the given JSON values."""
    return fingerprint_of_json(canonical_json(identity))


def fingerprint_of_json(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def seed_for(seed: int, *purpose: str | int) -> int:
    """The seed of a further stream of the same task."""
    return int(fingerprint(seed, *purpose), 16)


def generator(seed: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(seed))


def kernel_state(rng: np.random.Generator) -> NDArray[np.uint64]:
    """The state of a fresh SFC64 stream for compiled code, drawn from `rng`."""
    child = np.random.SFC64(rng.integers(2**63, size=4))
    return np.array(child.state["state"]["state"], np.uint64)
