"""A program written against release 0.1.0, which uses each of its public names. Never edit it."""

import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from scipy import sparse

import sis_hpc
from sis_hpc import Dynamics, InputError, Network, Results, analysis, theory

assert isinstance(sis_hpc.__version__, str) and issubclass(InputError, ValueError)
generated = [
    sis_hpc.ucm(n=200, gamma=2.7, k_min=3, cutoff="natural", seed=1, annealed=False),
    sis_hpc.rrn(n=200, m=4, seed=1, annealed=True),
    sis_hpc.drrn(n=100, m1=4, m2=6, alpha=0.5, seed=1),
    sis_hpc.er(n=200, mean_degree=3, seed=1),
    sis_hpc.star(leaves=5, length=2),
    sis_hpc.flower(u=2, v=2, generation=2),
    sis_hpc.lattice(side=4, dimension=2),
    sis_hpc.annealed(degrees=[5, 3], counts=[4, 10]),
]
assert [network.n_vertices for network in generated] == [200, 200, 110, 200, 11, 12, 16, 14]
assert all(isinstance(network, Network) for network in generated)

with open("edges.csv", "w", encoding="utf-8") as file:
    file.write("who,whom\nzoë,bo\nzoë,cy\nzoë,di\nbo,cy\n")
named = sis_hpc.load_network(
    "edges.csv",
    format="edge-list",
    columns=["who", 2],
    header=True,
    two_mode=False,
    text_labels=True,
)
assert (named.n_vertices, named.n_edges, named.k_max, named.edges().shape) == (4, 4, 3, (4, 2))
assert [label.decode() for label in named.labels] == ["zoë", "bo", "cy", "di"]
sis_hpc.write_network(network=named, path="named.h5")
assert list(sis_hpc.as_network("named.h5").labels) == list(named.labels)
assert sis_hpc.as_network(nx.star_graph(["hub", "a", "b"])).labels[0] == b"hub"
assert sis_hpc.as_network(nx.grid_2d_graph(3, 3)).labels[0] == b"(1, 1)"
assert sis_hpc.as_network(graph=np.array([[7, 8], [8, 9], [8, 3]])).labels[0] == 8
assert sis_hpc.as_network([[0, 1], [1, 2]]).n_edges == 2
assert sis_hpc.as_network(sparse.csr_array(np.ones((3, 3)) - np.eye(3))).n_edges == 3
assert Network.from_edges([[0, 1]], n_vertices=3, labels=["a", "b", "c"]).n_vertices == 3
assert sis_hpc.describe(network=named)["k_max"] == 3
assert abs(sis_hpc.theory_thresholds(network=sis_hpc.star(9))["qmf"] - 1 / 3) < 1e-6

results = sis_hpc.simulate(
    network=sis_hpc.star(40),
    rates=np.linspace(0.1, 0.6, 11),
    method="qs",
    seed=3,
    theory=True,
    t_relax=200,
    t_average=2e4,
    by_degree=True,
    by_vertex=True,
    samples=2,
)
for rows in (
    results.table(),
    results.table(ensemble=True),
    results.peaks(),
    results.peaks("chi", ensemble="curves"),
    results.peaks(quantity="chi", ensemble="peaks"),
    results.scaling(distance=0.01, shift_exponent=0.5, fit_from=1, fit_to=1e9),
    results.networks(),
):
    assert type(rows) is list and rows and all(type(row) is dict for row in rows)
assert {"lambda", "lambda_err", "height", "height_err", "name", "verdict", "phi_above", "qmf"} <= (
    results.peaks()[0].keys()
)
assert {"lambda_inf", "b", "nu", "phi", "beta"} <= {row["quantity"] for row in results.scaling()}
assert list(results["chi"]) == [row["chi"] for row in results.table()]
assert len(results.to_dataframe()) == 22 and len(results.to_dataframe(ensemble=True)) == 11
curve, (mean,) = results.curves[0], results.ensembles
assert isinstance(curve, analysis.Curve) and isinstance(results, analysis.Results)
assert curve.parameters["sample"] == 0 and curve.rows[0]["rho"] == curve["rho"][0]
assert len(curve.series("dlog_rho")[0]) == 10 and len(mean["chi_std"]) == 11
n, probability = results.distribution(curve=curve, rate=0.1)
assert n[0] == 1 and abs(probability.sum() - 1) < 1e-9
assert [list(column) for column in results.degree_histogram(curve)] == [[40, 1], [1, 40]]
assert list(results.profiles(by="degree")[0][1]["degree"]) == [40, 1]
parameters, columns = results.profiles("vertex")[0]
assert parameters["lambda"] == 0.1 and len(columns["vertex"]) == len(columns["rho_err"]) == 41
axes = Figure().add_subplot()
assert results.plot(quantity="chi", ax=axes, ensemble=False) is axes
assert type(results.warnings()) is type(results.peak_warnings("chi", ensemble=False)) is list
assert not results.is_partial and results.swept == ["sample"]
assert isinstance(results.study, str) and isinstance(results.runs, list)
assert results.method == "qs" and results.n_done == results.n_tasks == 24
assert results.peaking == "chi" and results.quantities[:4] == ("chi", "rho", "tau", "phi")
assert Results(path="qs.h5").runs[0]["versions"]["sis-hpc"] == "0.1.0"

x = np.linspace(1, 3, 21)
(peak,) = analysis.find_peaks(x=x, y=np.exp(-((x - 2) ** 2)), error=0.001 + 0 * x).peaks
assert abs(peak.position - 2) < 3 * peak.position_err and abs(peak.height - 1) < 0.01
assert peak.height_err > 0 and peak.window[0] < 2 < peak.window[1] and peak.is_resolved
assert (
    abs(analysis.fit_power_law(x=x, y=x**2, error=0.01 * x, correlated=False).exponent - 2) < 1e-6
)
assert abs(analysis.extrapolate(x=x, y=1 + 1 / x, error=0.01 * x, exponent=-1).limit - 1) < 1e-6

ring, dynamics = sis_hpc.lattice(5, 1), Dynamics(rate=0.8, model="sis", waning=None, epsilon=0)
equation = theory.MasterEquation(network=ring, dynamics=dynamics)
state = equation.quasistationary()
assert state.rho < 1 < state.tau and state.chi > 0 and state.phi > 0 and state.log10_tau > 0
assert equation.lifetime(vertex=0) > 1 and equation.first_infection_time(source=0, target=1) > 0
assert len(equation.decay(times=[1, 2])[0]) == 2
assert 0 < theory.hmf_density(ring, dynamics) < 1 and 0 < theory.qmf_density(ring, dynamics) < 1
assert abs(theory.leading_eigenvalues(ring, 2)[0][0] - 2) < 1e-6
assert theory.star_qs(10, 0.5).tau > 1 and theory.star_log10_lifetime(10, 0.5) > 0
assert theory.star_log10_approximations(10, 0.5).keys() >= {"boguna", "cota"}
assert 0 < theory.chain_rate(2, 0.3) < 1 and 0 < theory.exact_chain_rate(2, 0.3) < 1
assert theory.lee_decay(1.0, 0.8, ring) > 0 and theory.cota_decay(2.0, 0.2, 10**6, 3.5, 3) > 0
assert 0 < theory.degree_ordered_percolation(generated[0], 10, seed=1).p_c <= 1
try:
    sis_hpc.simulate(ring, -1)
except InputError:
    print("every name works")
