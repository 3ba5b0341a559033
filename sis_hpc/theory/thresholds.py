"""The epidemic thresholds of the mean-field theories. Equations are cited by their papers:

CMF: Cota, Mata & Ferreira, PRE 98, 012310. BCPS: Boguñá, Castellano & Pastor-Satorras,
PRL 111, 068701. A theory that predicts no transition gives infinity, and an undefined one NaN.
"""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp

from sis_hpc.networks.network import Degrees, Network
from sis_hpc.networks.subgraphs import rows_of
from sis_hpc.theory import spectrum
from sis_hpc.theory.stars import star_log10_lifetime

THRESHOLDS = ("hmf", "hmf_correlated", "phmf", "qmf", "pqmf", "bcps")
PAIR_QMF_UP_TO = 3 * 10**7  # vertices, unless it is asked for
_LARGEST_RATE = 1e3
# Each leaves pair QMF an error of about its square: a mode's residual, and the last change of λ.
_PAIR_TOLERANCE, _LAST_PAIR_STEP = 1e-5, 1e-4
_ROUGH_PAIR_TOLERANCE = 1e-3  # until λ has settled once
_STEP_TOWARD_A_ROOT = 1.3


def _ratio(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator > 1e-12 else math.inf


def hmf(degrees: Degrees) -> float:
    """⟨k⟩/⟨k²⟩: CMF Eq. (10)."""
    return _ratio(degrees.moment(1), degrees.moment(2))


def pair_hmf(degrees: Degrees) -> float:
    """⟨k⟩/(⟨k²⟩ − ⟨k⟩): CMF Eq. (B1), which is also the SIR bound of BCPS."""
    return _ratio(degrees.moment(1), degrees.moment(2) - degrees.moment(1))


def correlated_hmf(network: Network) -> float:
    """From the largest eigenvalue of k P(k'|k), as measured on the network: CMF Eq. (9)."""
    root = np.sqrt(network.degrees.counts)
    symmetric = rows_of(network).edges_between_classes() / root / root[:, None]
    return _ratio(1, float(np.linalg.eigvalsh(symmetric)[-1]))


def _pair_root(mode: spectrum.Mode, penalty: float) -> float:
    """The least λ at which the quadratic form of CMF Eq. (B2) is 0 for this mode's vector."""
    adjacency = mode.value + penalty * mode.mean_degree
    discriminant = (adjacency - 1) ** 2 + 2 * (adjacency - mode.mean_degree)
    return _ratio(2, adjacency - 1 + math.sqrt(discriminant)) if discriminant >= 0 else math.inf


def pair_qmf(modes: spectrum.TopModes, principal: spectrum.Mode) -> float:
    """The λ at which the top eigenvalue of CMF Eq. (B2) crosses 0.

    For a fixed vector that condition is a quadratic in λ. Solving it and updating the vector in
    turn approaches the threshold from above, and doubles the correct digits each time.
    """
    # A lone star's threshold is √2 times that of QMF, and its principal vector gives a poorer one.
    rate = min(_pair_root(principal, 0.0), _ratio(math.sqrt(2), principal.value))
    solved, tolerance = False, _ROUGH_PAIR_TOLERANCE
    while rate < _LARGEST_RATE:
        penalty = rate / (2 + rate)
        root = _pair_root(modes.find(penalty, tolerance), penalty)
        if root == math.inf:
            rate, solved = _STEP_TOWARD_A_ROOT * rate, False
        elif abs(root - rate) >= _LAST_PAIR_STEP * root and not (solved and root > rate):
            rate, solved = root, True
        elif tolerance == _PAIR_TOLERANCE or modes.are_local:
            return root
        else:
            rate, solved, tolerance = root, True, _PAIR_TOLERANCE
    return math.inf


def bcps(degrees: Degrees) -> float:
    """The root of BCPS Eq. (4), with τ(k, λ) the exact lifetime of a star from its hub."""
    branching = _ratio(degrees.moment(2), degrees.moment(1)) - 1
    if not 1 < branching < math.inf:
        return math.nan
    connected = degrees.values > 0
    k, counts = degrees.values[connected], degrees.counts[connected]
    closeness = np.log(k**2.0 / degrees.n_stubs) / math.log(branching)

    def log_growth(log_rate: float) -> float:
        rate = math.exp(log_rate)
        log_tau = math.log(10) * np.array([star_log10_lifetime(int(hub), rate) for hub in k])
        return log_rate + float(logsumexp(log_tau + math.log1p(1 / rate) * closeness, b=counts))

    # Downwards from a rate that is surely active, since hubs above √(N⟨k⟩) make the sum
    # grow again as λ goes to 0, where the theory's distances are below 1 and mean nothing.
    high = math.log(_LARGEST_RATE)
    for low in np.log(np.geomspace(10, 1e-6, 25)):
        if log_growth(low) < 0:
            return math.exp(brentq(log_growth, low, high, xtol=1e-9))
        high = low
    return math.nan


def _qmf(value: float) -> dict[str, float]:
    return {"qmf": 1 / value if value > 0 else math.inf, "largest_eigenvalue": value}


def quick_thresholds(network: Network) -> dict[str, float]:
    """Those that follow from the degrees at once, and QMF. The others are NaN."""
    found = dict.fromkeys((*THRESHOLDS, "largest_eigenvalue", "ipr"), math.nan)
    if not network.features:
        found |= {"hmf": hmf(network.degrees), "phmf": pair_hmf(network.degrees)}
    if not network.is_annealed:
        found |= _qmf(spectrum.rough_largest_eigenvalue(network))
    return found


def thresholds(network: Network, *, with_pair_qmf: bool = True) -> dict[str, float]:
    """Every threshold of standard SIS, with the largest eigenvalue and its IPR.

    Only QMF holds with weights, directions or healing rates.
    """
    degrees = network.degrees
    found = dict.fromkeys((*THRESHOLDS, "largest_eigenvalue", "ipr"), math.nan)
    if not network.features:
        found |= {"hmf": hmf(degrees), "phmf": pair_hmf(degrees), "bcps": bcps(degrees)}
    if network.is_annealed:
        return found
    if network.features:
        principal = spectrum.principal_mode(network)
    else:
        modes = spectrum.TopModes(network)
        principal = modes.find()
        found["hmf_correlated"] = correlated_hmf(network)
        found["pqmf"] = pair_qmf(modes, principal) if with_pair_qmf else math.nan
    return found | _qmf(principal.value) | {"ipr": principal.ipr}


def at_healing_rate(found: dict[str, float], healing: float) -> dict[str, float]:
    """The `thresholds` if every vertex heals at this rate, and not at 1."""
    factors = dict.fromkeys(THRESHOLDS, healing) | {"largest_eigenvalue": 1 / healing}
    return {name: value * factors.get(name, 1) for name, value in found.items()}
