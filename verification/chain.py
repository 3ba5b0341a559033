"""Exact answers from the Markov chain of how many vertices of each group are in each condition.

The rates are written from the models' definitions, apart from the kernels and from
`sis_hpc.theory`. Unlike the latter, they cover annealed networks, large groups and coverage.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property, reduce
from itertools import product
from operator import add

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import expm_multiply, matrix_power, splu

from sis_hpc import Dynamics
from sis_hpc.theory.exact import generator_of, slowest_mode
from verification.findings import Values
from verification.groups import Groups

# A fresh vertex is susceptible, and has never been infected.
SUSCEPTIBLE, INFECTED, IMMUNE, FRESH = range(4)
Counts = NDArray[np.int64]


def _ways_to_split(size: int, conditions: Sequence[int]) -> Counts:
    """Of a group among SUSCEPTIBLE and these conditions."""
    ways = [way for way in product(range(size + 1), repeat=len(conditions)) if sum(way) <= size]
    counts = np.zeros((len(ways), 4), np.int64)
    counts[:, conditions] = ways
    counts[:, SUSCEPTIBLE] = size - counts.sum(axis=1)
    return counts


class Chain:
    """With `remembers`, a state also knows which vertices have ever been infected.

    Outbreaks start from group 0, which must be one vertex. With `pinned` it never heals.
    """

    def __init__(
        self, groups: Groups, dynamics: Dynamics, *, remembers: bool = False, pinned: bool = False
    ) -> None:
        self._groups, self._dynamics, self._sizes = groups, dynamics, np.array(groups.sizes)
        self._healing = np.ones(len(groups.sizes)) * (groups.healing_rates or dynamics.healing)
        self._healing[0] *= not pinned
        conditions = [INFECTED] + [IMMUNE] * bool(dynamics.waning) + [FRESH] * remembers
        ways = [_ways_to_split(size, conditions) for size in groups.sizes]
        choices = np.indices([len(own) for own in ways]).reshape(len(ways), -1)
        # By state, group and condition.
        self._counts = np.stack([own[i] for own, i in zip(ways, choices, strict=True)], axis=1)
        self._conditions = conditions
        self._keys = self._keys_of(self._counts)  # rising, by the order of the states
        self._infected = self._counts[:, :, INFECTED]
        self._n = self._infected.sum(axis=1)
        self._start = FRESH if remembers else SUSCEPTIBLE
        self._generator = generator_of(reduce(add, self._moves()).tocsr())

    def _keys_of(self, counts: Counts) -> Counts:
        digits = counts[:, :, self._conditions].reshape(len(counts), -1).T
        bases = np.repeat(self._sizes + 1, len(self._conditions))
        return np.asarray(np.ravel_multi_index(tuple(digits), tuple(bases)))

    def _jump(self, rates: Values, after: Counts) -> sparse.csr_array:
        (source,) = np.nonzero(rates)
        target = (
            np.searchsorted(self._keys, self._keys_of(after[source])) if len(source) else source
        )
        return sparse.csr_array((rates[source], (source, target)), (len(rates), len(rates)))

    def _turn(self, group: int, old: int, new: int, rate: Values | float) -> sparse.csr_array:
        """Each vertex of a group passes from one condition to another at this rate."""
        after = self._counts.copy()
        after[:, group, old] -= 1
        after[:, group, new] += 1
        return self._jump(np.asarray(rate * self._counts[:, group, old], float), after)

    def _infections(self, rates: Values) -> sparse.csr_array:
        """`rates` has, by state and group, the rate at which a susceptible vertex is infected."""
        return sum(
            self._turn(group, old, INFECTED, rates[:, group])
            for group, old in product(range(len(self._sizes)), {SUSCEPTIBLE, self._start})
        )

    def _moves(self) -> Iterator[sparse.csr_array]:
        dynamics = self._dynamics
        for group, healing in enumerate(self._healing):
            yield self._turn(group, INFECTED, IMMUNE if dynamics.waning else SUSCEPTIBLE, healing)
            if dynamics.waning:
                yield self._turn(group, IMMUNE, SUSCEPTIBLE, dynamics.waning)
        if dynamics.epsilon:
            yield self._infections(np.full(self._infected.shape, dynamics.epsilon))
        if dynamics.model == "sis-a":
            for group in range(len(self._sizes)):
                rates = sparse.diags_array(dynamics.rate * 1.0 * self._infected[:, group])
                yield rates @ self._burst(group)
        else:
            yield self._infections(dynamics.rate * self._pressure())

    def _pressure(self) -> Values:
        """By state and group: the rate at which a susceptible vertex is infected, over λ."""
        degrees, coupling = self._groups.degrees(), self._groups.coupling()
        n_ends = degrees @ self._sizes
        if self._groups.is_annealed:  # each contact is with a random edge end
            coupling = np.outer(degrees, degrees) / n_ends
        match self._dynamics.model:
            case "sis" | "sirs":
                return self._infected @ coupling
            case "cp":
                return self._infected / np.maximum(degrees, 1) @ coupling
            case "sis-t" if self._groups.is_annealed:
                return np.asarray(1 - (1 - self._infected @ degrees / n_ends)[:, None] ** degrees)
            case "sis-t":
                return np.asarray(self._infected @ coupling > 0, float)
        raise NotImplementedError(f"add the rates of {self._dynamics.model} to Chain")

    def _burst(self, group: int) -> sparse.csr_array:
        """The probabilities of the states after a vertex has infected all its contacts."""
        degrees = self._groups.degrees()
        if self._groups.is_annealed:
            chances = np.broadcast_to(degrees / (degrees @ self._sizes), self._infected.shape)
            one_contact = sparse.eye_array(len(self._n)) + generator_of(self._infections(chances))
            return matrix_power(one_contact.tocsr(), int(degrees[group]))
        after, is_linked = self._counts.copy(), self._groups.coupling()[group] > 0
        for old in (SUSCEPTIBLE, FRESH):
            after[:, is_linked, INFECTED] += after[:, is_linked, old]
            after[:, is_linked, old] = 0
        return self._jump(np.ones(len(after)), after)

    @cached_property
    def _settled(self) -> Values:
        """The QS distribution, or with ε the stationary one."""
        return slowest_mode(self._generator, self._n >= (0 if self._dynamics.epsilon else 1))

    def densities(self) -> Values:
        """The QS density in each group."""
        return np.asarray(self._settled @ self._infected / self._sizes)

    def quasistationary(self) -> dict[str, float]:
        """By the names of the table's columns. With ε there is no τ."""
        weight, size = self._settled, self._groups.n_vertices
        mean = float(weight @ self._n)
        chi = float(weight @ (self._n - mean) ** 2) / mean
        phi = mean**2 / float(size * self._sizes @ self.densities() ** 2)
        found = {"rho": mean / size, "chi": chi, "phi": phi, "moment_ratio": 1 + chi / mean}
        if not self._dynamics.epsilon:
            found["tau"] = 1 / float(weight * (self._n == 1) @ self._infected @ self._healing)
        return found

    def decay(self, times: Sequence[float]) -> dict[str, Values]:
        """From full infection: ρ and the survival at each time, and `densities` by group too."""
        weights = [1.0 * (self._n == self._groups.n_vertices)]
        for interval in np.diff(times, prepend=0):
            weights.append(expm_multiply(self._generator.T * interval, weights[-1]))
        later = np.array(weights[1:])
        return {
            "rho": later @ self._n / self._groups.n_vertices,
            "survival": later @ (self._n > 0),
            "densities": later @ self._infected / self._sizes,
        }

    def _times_spent(self, is_going: NDArray[np.bool_]) -> tuple[Values, Values]:
        """In each state, by an outbreak until it leaves `is_going`; and the same, with each
        moment weighted by the time since the start."""
        first = np.zeros_like(self._counts[:1])
        first[0, 0, INFECTED], first[0, 1:, self._start] = 1, self._sizes[1:]
        solver = splu(-self._generator[is_going][:, is_going].T.tocsc(), "MMD_AT_PLUS_A")
        spent, weighted = np.zeros((2, len(self._n)))
        spent[is_going] = solver.solve(1.0 * (self._keys == self._keys_of(first))[is_going])
        weighted[is_going] = solver.solve(spent[is_going])
        return spent, weighted

    def lifespan(self, enough: int) -> dict[str, float]:
        """Of outbreaks that are stopped once they have reached so many vertices."""
        reached = self._groups.n_vertices - self._counts[:, :, FRESH].sum(axis=1)
        is_going = (self._n > 0) & (reached < enough)
        ends, timed_ends = (x @ self._generator * ~is_going for x in self._times_spent(is_going))
        is_finite = reached < enough
        return {
            "lifetime": float(timed_ends @ is_finite / (ends @ is_finite)),
            "p_endemic": float(ends @ ~is_finite),
            "coverage": float(ends @ reached / self._groups.n_vertices),
        }

    def first_infection_times(self) -> Values:
        """For each group, while group 0 is pinned: the time that a vertex spends fresh."""
        fresh = self._counts[:, :, FRESH]
        spent, _ = self._times_spent((self._infected[:, 0] == 1) & fresh.any(axis=1))
        return np.asarray(spent @ fresh / self._sizes)
