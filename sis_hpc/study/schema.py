"""Every key of a study file; docs/study-file.md explains them."""

from typing import Any

from sis_hpc import methods
from sis_hpc.keys import Key, boolean, choice, integer, labels, real, string
from sis_hpc.networks.network import MAX_VERTICES
from sis_hpc.networks.read_options import OPTIONS
from sis_hpc.networks.subgraphs import RESTRICTIONS
from sis_hpc.networks.vertex_values import MAX_HEALING_RATE
from sis_hpc.networks.weight_laws import LAWS
from sis_hpc.simulation.dynamics import RULES
from sis_hpc.study.network_kinds import GENERATED

TOP = {
    "seed": Key(integer(0, 2**63 - 1), 0, sweeps=False),
    "theory": Key(boolean, False, sweeps=False),
}

# These change a sample after it is drawn, and play no part in drawing it.
ALTERATIONS = {
    "rewire": Key(boolean, False, neutral=True),
    "random_weights": Key(choice(["none", *LAWS]), "none", neutral=True),
    "weight_shape": Key(real(1e-6, 1e3), None),
    "immunize": Key(integer(0, MAX_VERTICES), 0, neutral=True),
    "immunize_vertices": Key(labels, None, sweeps=False),
    "restrict": Key(choice(["none", *RESTRICTIONS]), "none", neutral=True),
    "hubs": Key(integer(1, MAX_VERTICES), None),
    "annealed": Key(boolean, False, neutral=True),
}
READING = {name: Key(option.parse, None, sweeps=False) for name, option in OPTIONS.items()}
_ANY_NETWORK = {"samples": Key(integer(1, 10**7), 1, sweeps=False)} | ALTERATIONS
NETWORKS = {
    **{name: kind.keys | _ANY_NETWORK for name, kind in GENERATED.items()},
    "file": {"path": Key(string)} | READING | _ANY_NETWORK,
}

DYNAMICS = {
    "model": Key(choice(RULES, {"sis-s": "sis"}), "sis"),
    "lambda": Key(real(1e-12, 1e6, zero=True)),
    "waning": Key(real(1e-9, 1e6), None),
    "epsilon": Key(real(1e-30, 1e3, zero=True), 0.0, neutral=True),
    "healing": Key(real(1 / MAX_HEALING_RATE, MAX_HEALING_RATE), 1.0, neutral=True),
    "healing_rates": Key(string, None, sweeps=False),
}
# What other programs and papers call the healing rate.
HEALING_ALIASES = ("gamma", "mu", "delta", "recovery", "recovery_rate", "healing_rate")

METHODS = {name: dict(method.keys) for name, method in methods.METHODS.items()}

REFINE = {
    "lambda_error": Key(real(1e-12, 1), None, sweeps=False),
    "relative_error": Key(real(1e-9, 1), None, sweeps=False),
    "rounds": Key(integer(1, 100), 8, sweeps=False),
    "widen": Key(boolean, False, sweeps=False),
}

SEARCH = {
    "time_budget": Key(real(1e-3, 1e9), 150.0, sweeps=False),
    "rounds": Key(integer(0, 10**6), None, sweeps=False),
    "unfinished": Key(integer(0, 10**9), None),
}

# A later run may give these any values: what it does not ask for stays in the file.
EXTENSIBLE = {"lambda", "samples", "n", "leaves", "generation", "side"}

NEUTRAL = {
    name: key.default
    for keys in (DYNAMICS, *NETWORKS.values(), *METHODS.values())
    for name, key in keys.items()
    if key.neutral
}


def without_neutral(parameters: dict[str, Any]) -> dict[str, Any]:
    return {k: v for k, v in parameters.items() if k not in NEUTRAL or v != NEUTRAL[k]}
