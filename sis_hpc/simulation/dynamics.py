"""The epidemic models (Cota, Mata & Ferreira, PRE 98, 012310, Tables I and III)."""

from collections.abc import Collection
from dataclasses import dataclass
from numbers import Real

from sis_hpc.errors import InputError
from sis_hpc.networks.vertex_values import MAX_HEALING_RATE
from sis_hpc.text import suggestion

# How an infection is passed on; cython_src/models.pxd has the same numbers.
EACH_EDGE, ANY_NEIGHBOUR, ALL_NEIGHBOURS, ONE_NEIGHBOUR = range(4)
RULES = {
    "sis": EACH_EDGE,
    "sis-t": ANY_NEIGHBOUR,
    "sis-a": ALL_NEIGHBOURS,
    "cp": ONE_NEIGHBOUR,
    "sirs": EACH_EDGE,
}
_ONE_HEALING_RATE = "its kernel heals all vertices at one rate"
_UNSUPPORTED = {
    "sis-t": {
        "weights": "a vertex is infected at the rate λ whichever of its neighbours are infected",
        "directions": "it must look up who can infect a vertex, and only outgoing arcs are kept",
        "healing rates": _ONE_HEALING_RATE,
    },
    "sis-a": {
        "weights": "a vertex infects all its neighbours in one event",
        "healing rates": _ONE_HEALING_RATE,
    },
    "cp": {
        "weights": "a vertex infects at the total rate λ whatever its edges weigh",
        "healing rates": _ONE_HEALING_RATE,
    },
}


@dataclass(frozen=True)
class Dynamics:
    """An epidemic model with its rates, as the functions of `sis_hpc.theory` take it.

    Parameters
    ----------
    rate : float
        The infection rate λ, from 0 up.
    model : str, default "sis"
        In "sis" and "sirs" each infected neighbour infects at the rate λ, times the edge's weight.
        In "sis-t" a vertex with any infected neighbour is infected at the rate λ. In "sis-a" an
        infected vertex infects all its neighbours at once, and in "cp" one of them, at the rate λ.
    waning : float, default none
        The rate at which immunity ends. "sirs" needs it, and the other models refuse it.
    epsilon : float, default 0
        The rate at which a susceptible vertex is infected spontaneously.
    healing : float, default 1
        The rate at which an infected vertex heals. For a rate of each vertex's own, see
        `Network.with_healing_rates`.

    Examples
    --------
    >>> Dynamics(0.5, "sirs", waning=0.1)
    Dynamics(rate=0.5, model='sirs', waning=0.1, epsilon=0.0, healing=1.0)
    """

    rate: float
    model: str = "sis"
    waning: float | None = None
    epsilon: float = 0.0
    healing: float = 1.0

    def __post_init__(self) -> None:
        if self.model not in RULES:
            raise InputError(f"model {self.model!r} is unknown: {suggestion(self.model, RULES)}")
        if not (self.rate >= 0 and self.epsilon >= 0):
            raise InputError("lambda and epsilon are rates: give numbers from 0 up")
        if not isinstance(self.healing, Real):
            raise InputError(
                "healing is one number here: for a rate of each vertex's own, use "
                "network.with_healing_rates"
            )
        if not 1 / MAX_HEALING_RATE <= self.healing <= MAX_HEALING_RATE:
            raise InputError(f"healing = {self.healing} is out of range: use 1e-12 to 1e12")
        if self.model == "sirs" and not (self.waning is not None and self.waning > 0):
            raise InputError("sirs needs the rate at which immunity ends: add waning, above 0")
        if self.model != "sirs" and self.waning is not None:
            raise InputError(f'waning: {self.model} has no immunity. Remove it, or use "sirs"')

    @property
    def rule(self) -> int:
        """How an infection is passed on, as the kernels number it."""
        return RULES[self.model]

    def check_features(self, features: Collection[str]) -> None:
        """Refuse a network with these `Network.features`, if the model has no meaning on it."""
        if "healing rates" in features and self.healing != 1:
            raise InputError(
                f"healing = {self.healing} and the vertices' own healing rates contradict each "
                "other: remove one of them"
            )
        for feature, reason in _UNSUPPORTED.get(self.model, {}).items():
            if feature in features:
                raise InputError(
                    f"{self.model} does not take {feature}, since {reason}: use sis or sirs, or "
                    f"leave the {feature} out"
                )

    def in_units_of(self, rate: float) -> "Dynamics":
        """The same process with every rate divided by `rate`."""
        waning = None if self.waning is None else self.waning / rate
        return Dynamics(
            self.rate / rate, self.model, waning, self.epsilon / rate, self.healing / rate
        )
