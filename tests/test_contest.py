"""The QS state where several regions of a network could hold the activity."""

import networkx as nx

import sis_hpc
from sis_hpc import Dynamics
from sis_hpc.simulation.qs import QsRun, QsSettings


def test_the_most_active_vertices_are_stored_in_order():
    # A clique of 12 outlives a star of 30, whose hub is vertex 0.
    network = sis_hpc.as_network(nx.disjoint_union(nx.star_graph(30), nx.complete_graph(12)))
    sums = QsRun(network, Dynamics(0.3), QsSettings(1e3, 1e4), seed=1).finish()
    assert len(set(sums["active_vertices"]) & set(range(1, 13))) == 5
    sums = QsRun(sis_hpc.star(2), Dynamics(1), QsSettings(1e2, 1e4), seed=1).finish()
    assert sums["active_vertices"][0] == 0 and sorted(sums["active_vertices"]) == [0, 1, 2]
