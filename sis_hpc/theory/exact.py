"""Exact answers on small networks, from the master equation of each model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order
from scipy.sparse.linalg import expm_multiply, splu

from sis_hpc.errors import InputError
from sis_hpc.networks.network import Network
from sis_hpc.networks.subgraphs import adjacency
from sis_hpc.simulation.dynamics import Dynamics

MAX_STATES = 2**13
_INFECTED, _RECOVERED = 1, 2
Vector = NDArray[np.float64]


@dataclass(frozen=True)
class ExactQs:
    """An exact quasistationary state: Eqs. (1)-(3) of Mata & Ferreira, PRE 91, 012816.

    Attributes
    ----------
    rho : float
        The mean fraction infected, ⟨n⟩/N.
    chi : float
        The susceptibility (⟨n²⟩ − ⟨n⟩²)/⟨n⟩.
    log10_tau, tau : float
        The mean time to extinction from this state. NaN with spontaneous infection.
    phi : float
        The participation ratio (Σρ_i)² / (N Σρ_i²).
    """

    rho: float
    chi: float
    log10_tau: float
    phi: float

    @property
    def tau(self) -> float:
        """Infinite where only its logarithm fits a float."""
        return np.inf if self.log10_tau > 308 else 10**self.log10_tau

    @classmethod
    def of(
        cls, weight: Vector, n: NDArray[np.int64], rho_squared: float, size: int, log10_tau: float
    ) -> "ExactQs":
        mean = float(weight @ n)
        chi = float(weight @ (n - mean) ** 2) / mean
        return cls(mean / size, chi, float(log10_tau), float(mean**2 / (size * rho_squared)))


def generator_of(rates: sparse.csr_array) -> sparse.csr_array:
    return (rates - sparse.diags_array(rates.sum(axis=1))).tocsr()


def slowest_mode(generator: sparse.csr_array, alive: NDArray[np.bool_]) -> Vector:
    """The distribution over the living states that decays slowest, by inverse iteration."""
    block = generator[alive][:, alive]
    # The shift keeps the matrix regular when the lifetime is beyond floating point.
    solver = splu((1e-6 * sparse.eye_array(block.shape[0]) - block.T).tocsc(), "MMD_AT_PLUS_A")
    state = np.full(block.shape[0], 1 / block.shape[0])
    for _ in range(100_000):
        previous, state = state, solver.solve(state)
        state = np.maximum(state / state.sum(), 0)
        if np.all(np.abs(state - previous) <= 1e-10 * state + 1e-40):
            weight = np.zeros(len(alive))
            weight[alive] = state
            return weight
    raise InputError("two slow modes decay almost alike: solve each component on its own")


class MasterEquation:
    """Exact answers from all configurations of a small network: 2^N, or 3^N with immunity.

    Parameters
    ----------
    network : Network
        Of at most 13 vertices, or 8 with sirs. Its weights, directions and healing rates count.
    dynamics : Dynamics
        The model and its rates.

    Examples
    --------
    >>> import sis_hpc
    >>> equation = MasterEquation(sis_hpc.lattice(6, 1), Dynamics(2, "sirs", waning=0.5))
    >>> round(equation.quasistationary().rho, 6)
    0.316856
    """

    def __init__(self, network: Network, dynamics: Dynamics) -> None:
        dynamics.check_features(network.features)
        size, base = network.n_vertices, 3 if dynamics.waning else 2
        if size > 20 or base**size > MAX_STATES:
            limit = int(np.log(MAX_STATES + 1) / np.log(base))
            raise InputError(
                f"the master equation of {dynamics.model} reaches {limit} vertices, not {size}"
            )
        self._size, self._dynamics = size, dynamics
        self._place = base ** np.arange(size)
        self._status = np.arange(base**size)[:, None] // self._place % base
        self._infected = (self._status == _INFECTED).astype(float)
        self._n = self._infected.sum(axis=1).astype(np.int64)
        own_rates = network.healing_rates
        self._healing = np.full(size, dynamics.healing) if own_rates is None else own_rates
        self._arcs = adjacency(network)
        self._generator = generator_of(self._rates(self._arcs.toarray()))

    def _rates(self, weights: Vector) -> sparse.csr_array:
        dynamics, infected, place = self._dynamics, self._infected, self._place
        susceptible = self._status == 0
        pressure = infected @ weights
        if dynamics.model == "cp":
            pressure = infected / np.maximum(weights.sum(axis=1), 1) @ weights
        elif dynamics.model == "sis-t":
            pressure = np.minimum(pressure, 1)
        # For each state and vertex: the change of the state's number, and its rate.
        moves = [
            (place if dynamics.waning else -place, infected * self._healing),
            (-_RECOVERED * place, (self._status == _RECOVERED) * (dynamics.waning or 0.0)),
            (place, susceptible * dynamics.epsilon),
            ((susceptible * place @ weights.T).astype(int), dynamics.rate * infected)
            if dynamics.model == "sis-a"
            else (place, dynamics.rate * susceptible * pressure),
        ]
        source = np.broadcast_to(np.arange(len(infected))[:, None], infected.shape)
        total = sparse.csr_array((len(infected), len(infected)))
        for change, rate in moves:
            real = (rate > 0) & (change != 0)
            total += sparse.csr_array(
                (rate[real], (source[real], (source + change)[real])), total.shape
            )
        return total

    def quasistationary(self) -> ExactQs:
        """The state of the runs that have survived for long.

        Returns
        -------
        ExactQs
            Its `rho`, `chi`, `tau`, `log10_tau` and `phi`. With spontaneous infection it is the
            stationary state, which has no lifespan.

        Examples
        --------
        >>> pair = MasterEquation(Network.from_edges([[0, 1]]), Dynamics(1))
        >>> round(pair.quasistationary().tau, 4)
        1.7071
        """
        absorbing = not self._dynamics.epsilon
        weight = slowest_mode(
            self._generator / self._healing.min(), self._n > (0 if absorbing else -1)
        )
        is_last = self._n == 1
        extinction_rate = weight[is_last] @ self._infected[is_last] @ self._healing
        log10_tau = -np.log10(extinction_rate) if absorbing else np.nan
        rho_squared = np.sum((weight @ self._infected) ** 2)
        return ExactQs.of(weight, self._n, rho_squared, self._size, log10_tau)

    def _time_to_leave(self, inside: NDArray[np.bool_], vertex: int, pinned: bool = False) -> float:
        generator = self._generator
        if pinned:
            rates = sparse.triu(generator, 1) + sparse.tril(generator, -1)
            generator = generator_of(
                (rates @ sparse.diags_array(self._infected[:, vertex])).tocsr()
            )
        times = np.zeros(len(inside))
        times[inside] = splu(-generator[inside][:, inside].tocsc(), "MMD_AT_PLUS_A").solve(
            np.ones(inside.sum())
        )
        if (
            self._dynamics.epsilon
            or not 0 < times[self._place[vertex]] * self._healing.max() < 1e11
        ):
            raise InputError("the time is too long to solve for: lower lambda, or remove epsilon")
        return float(times[self._place[vertex]])

    def lifetime(self, vertex: int = 0) -> float:
        """The mean time to extinction from one infected vertex.

        Parameters
        ----------
        vertex : int, default 0, the largest hub
            Its number, which `Network.find_vertices` gives for a label.

        Returns
        -------
        float

        Examples
        --------
        >>> round(MasterEquation(Network.from_edges([[0, 1]]), Dynamics(1)).lifetime(), 4)
        1.5
        """
        return self._time_to_leave(self._n > 0, vertex)

    def first_infection_time(self, source: int, target: int) -> float:
        """The mean time until one vertex is first infected, while another never heals.

        Parameters
        ----------
        source, target : int
            The numbers of the vertex that starts infected and stays so, and of the one to reach.

        Returns
        -------
        float
            Infinite if no path leads there.

        Examples
        --------
        >>> pair = MasterEquation(Network.from_edges([[0, 1]]), Dynamics(0.25))
        >>> round(pair.first_infection_time(0, 1), 4)
        4.0
        """
        if target not in breadth_first_order(self._arcs, source, return_predecessors=False):
            return np.inf
        waiting = (self._infected[:, source] == 1) & (self._infected[:, target] == 0)
        return self._time_to_leave(waiting, source, pinned=True)

    def decay(self, times: Sequence[float]) -> tuple[Vector, Vector]:
        """The course of an epidemic from full infection.

        Parameters
        ----------
        times : list of float
            Rising, from 0 up.

        Returns
        -------
        rho, survival : arrays
            At each time, the mean fraction infected and the probability that any vertex is.

        Examples
        --------
        >>> rho, survival = MasterEquation(Network.from_edges([[0, 1]]), Dynamics(0)).decay([1])
        >>> rho.round(4).tolist(), survival.round(4).tolist()
        ([0.3679], [0.6004])
        """
        weight, rho, survival = (self._n == self._size).astype(float), [], []
        for interval in np.diff(times, prepend=0):
            weight = expm_multiply(self._generator.T * interval, weight)
            rho.append(weight @ self._n / self._size)
            survival.append(weight[self._n > 0].sum())
        return np.array(rho), np.array(survival)
