"""The threshold search, and what it says of a curve.

Only `threshold` watches the clock. Tests of its turns go through `run`, which a busy machine
cannot cut short.
"""

import signal
import tomllib
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from helpers import exact_star_peak, study, wait_until
from pytest import approx

import sis_hpc
from sis_hpc.analysis import Curve
from sis_hpc.analysis.answer import sentences
from sis_hpc.analysis.dataset import Dataset
from sis_hpc.analysis.endemic import find_onset
from sis_hpc.analysis.switches import flag_falling_density
from sis_hpc.analysis.transitions import peak_rows
from sis_hpc.storage.contents import read_contents


def search(network, budget):
    return f"[network]\n{network}\n[search]\ntime_budget = {budget}\n"


def searched(work, network, budget):
    return sis_hpc.run(work.path / work.write("s.toml", search(network, budget)))


def write_edges(work, graph):
    work.write("net.csv", "source,target\n" + "".join(f"v{a},v{b}\n" for a, b in graph.edges))
    return 'kind = "file"\npath = "net.csv"'


def test_threshold_answers_in_words_and_its_study_gives_the_same_numbers(work):
    write_edges(work, nx.star_graph(40))
    (work.path / "kept").mkdir()
    work.run("threshold net.csv -o kept.h5 --save-study kept/s.toml --time-budget 12", ranks=2)
    words = " ".join(work.out.split())
    assert "Activity first persists at lambda = 0.2" in words and "the vertices v0; " in words
    assert "endemic from there on" in words and "QMF predicts 0.1581, 3" in words
    header = next(line for line in work.out.splitlines() if "height" in line)
    assert all(f"\n{column} " in work.out.partition("Mean-field")[2] for column in header.split())
    assert max(map(len, work.out.splitlines())) <= 100
    (peak,) = work.rows("peaks kept.h5")
    assert peak["lambda"] == approx(exact_star_peak(40), abs=4 * peak["lambda_err"])
    assert peak["lambda_endemic"] == peak["lambda"] and peak["lambda_err"] < 0.03 * peak["lambda"]
    work.run("run kept/s.toml -o again.h5 --workers 2")
    assert work.numbers("again.h5") == work.numbers("kept.h5")


def test_a_larger_budget_carries_on_and_ends_where_a_fresh_search_would(work):
    work.write("s.toml", search('kind = "rrn"\nn = 300\nm = 4', 2.2))
    work.run("run s.toml -o grown.h5 --set search.time_budget=1")
    first = sis_hpc.Results(work.path / "grown.h5").n_done
    work.run("run s.toml -o grown.h5 --workers 2")
    work.run("run s.toml -o fresh.h5", ranks=2)
    assert work.numbers("grown.h5") == work.numbers("fresh.h5")
    assert sis_hpc.Results(work.path / "grown.h5").n_done > first


def test_the_longest_run_of_each_point_counts_whatever_effort_it_was_allowed(work):
    """Above 2^20 vertices, a first look may be allowed more changes than the run after it."""
    work.write("s.toml", search('kind = "star"\nleaves = 40', 5))
    work.run("run s.toml -o out.h5")
    contents = read_contents(work.path / "out.h5")
    runs = sorted(
        (row.fields["lambda"], row.fields["t_average"]) for row in contents.tasks.values()
    )
    longest = dict(runs)
    assert len(runs) > len(longest)
    for effort_of in (lambda _: 3e6, lambda time: 1 / time):
        tasks = {
            key: replace(row, fields=row.fields | {"effort": effort_of(row.fields["t_average"])})
            for key, row in contents.tasks.items()
        }
        table = Dataset(replace(contents, tasks=tasks)).table()
        assert {row["lambda"]: row["t_average"] for row in table} == longest


def test_with_no_answer_the_exit_code_says_so_and_a_larger_budget_is_taken(work):
    work.write("s.toml", '[network]\nkind = "rrn"\nn = 1e5\nm = 6\n')
    command = "threshold s.toml -o out.h5 --save-study kept.toml --format json --time-budget"
    assert "larger --time-budget" in work.run(f"{command} 0.1", code=75) and work.out == "[]\n"
    assert "conflicts" not in work.run(f"{command} 0.2", code=75)
    assert tomllib.loads((work.path / "kept.toml").read_text())["search"]["time_budget"] == 0.2


def test_after_ctrl_c_the_advice_is_to_run_again_and_the_study_replays_what_was_done(work):
    work.write("s.toml", '[network]\nkind = "rrn"\nn = 2000\nm = 6\n')
    process = work.start("threshold s.toml -o out.h5 --save-study kept.toml --workers 2")
    try:
        wait_until(lambda: work.is_computing("out.h5"))
    finally:
        process.send_signal(signal.SIGINT)
    message = work.finish(process, code=75)
    assert "stopped by SIGINT: run it again" in message and "--time-budget" not in message
    work.run("run kept.toml -o again.h5")
    done, again = (sis_hpc.Results(work.path / name) for name in ("out.h5", "again.h5"))
    assert done.is_partial and again.n_done == done.n_done
    assert list(again["chi"]) == list(done["chi"])


def test_an_output_of_the_first_release_s_threshold_is_finished_as_it_was_begun(work):
    write_edges(work, nx.star_graph(40))
    method = "target_error = 0.02\nmax_state_changes = 1e5\n"
    method += "[refine]\nrelative_error = 0.003\nwiden = true\nrounds = 8"
    rates = '{ start = 0.1, stop = 0.8, num = 9, scale = "log" }'
    network = 'kind = "file"\npath = "net.csv"'
    work.write("old.toml", study(network, rates, method, top="seed = 0\ntheory = true"))
    work.run("run old.toml -o old.h5")
    before = work.numbers("old.h5")
    assert work.rows("threshold net.csv -o old.h5") == work.rows("peaks old.h5") != []
    assert work.numbers("old.h5") == before


def test_a_drrn_persists_at_its_left_peak_and_turns_endemic_at_its_right(work):
    results = searched(work, 'kind = "drrn"\nn = 3000\nm1 = 4\nm2 = 6\nalpha = 0.5', 8)
    left, right = results.peaks()
    assert (left["lambda"], right["lambda"]) == approx((0.238, 0.354), abs=0.014)
    assert left["lambda_endemic"] == right["lambda_endemic"] == right["lambda"]
    assert "It turns endemic at lambda = 0.35" in repr(results)
    results.report(work.path / "page.html")
    assert "It turns endemic at lambda = 0.35" in (work.path / "page.html").read_text()


def test_a_disconnected_network_gets_its_largest_component_s_threshold_too(work):
    graph = nx.disjoint_union(nx.complete_graph(9), nx.random_regular_graph(3, 150, seed=1))
    work.write("s.toml", search(write_edges(work, graph), 9))
    assert "2 components, the largest of 150" in work.run("run s.toml -o out.h5")
    results = sis_hpc.Results(work.path / "out.h5")
    whole, part = (
        [row for row in results.peaks() if row["restrict"] == name]
        for name in ("none", "largest-component")
    )
    assert whole[0]["component_size"] == 9 and whole[0]["lambda"] < 0.3
    assert [row["n_vertices"] for row in part] == [150] and 0.55 < part[0]["lambda"] < 0.7
    (switch,) = results.switches()
    assert (switch["component_size_below"], switch["component_size_above"]) == (9, 150)
    assert all(abs(row["lambda"] - switch["lambda"]) > 0.02 for row in whole)
    assert "in a component of 9 vertices" in repr(results)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("[dynamics]\nlambda = 0.1", "remove .dynamics. lambda"),
        ("[method]\nt_average = 100", "remove .method. t_average"),
        ('[method]\nkind = "decay"', "only qs"),
        ('[dynamics]\nmodel = "cp"', "for sis and sirs"),
    ],
)
def test_what_a_search_chooses_itself_is_refused(work, keys, message):
    with pytest.raises(sis_hpc.InputError, match=message):
        searched(work, f'kind = "star"\nleaves = 5\n{keys}', 1)


RATES = np.linspace(0.05, 0.2, 31)


def made_curve(**columns):
    """With errors of 1%, and by default long-lived on one component."""
    columns = {"chi": 1 / RATES, "rho": RATES, "tau": np.inf, "phi": 1.0} | columns
    full = {name: np.broadcast_to(values, RATES.shape) for name, values in columns.items()}
    rows = [
        {"lambda": rate, "flags": "", "n_vertices": 1000, "largest_component": 900}
        | {name: values[i] for name, values in full.items()}
        | {f"{name}_err": 0.01 * values[i] for name, values in full.items()}
        for i, rate in enumerate(RATES)
    ]
    return Curve({"n_vertices": 1000}, "lambda", rows, mean_field_phi=0.5)


def bump(centre):
    return 1 + 30 / (1 + ((RATES - centre) / 0.01) ** 2)


def test_where_chi_has_no_endemic_peak_the_rise_of_phi_marks_the_transition():
    middle = 0.5 * np.sqrt(0.1 * 0.3)
    curve = made_curve(chi=bump(0.08), phi=middle * np.exp((RATES - 0.15) / 0.02))
    (peak,) = peak_rows(curve, "chi")
    assert peak["verdict"] == "localized" and peak["lambda_endemic"] == approx(0.15)
    assert peak["lambda_endemic_err"] == approx(0.02 * np.log(3) / np.sqrt(12), rel=0.02)
    assert "by the rise of phi" in sentences(curve)[1]


@pytest.mark.parametrize(("lifespan", "expected"), [(1e4, 0.07), (400, 0.17)])
def test_activity_that_lasts_below_a_peak_began_at_the_one_before(lifespan, expected):
    tau = np.where(RATES > 0.135, lifespan, 50)  # it grows long only after the valley
    curve = made_curve(chi=bump(0.07) + bump(0.17), tau=tau)
    assert "lifespan" in peak_rows(curve, "chi")[1]["name"]
    assert float(sentences(curve)[0].split(" = ")[1].split("(")[0]) == approx(expected, abs=0.002)


def test_a_curve_that_stays_localized_has_no_endemic_threshold():
    curve = made_curve(chi=bump(0.08), phi=0.01)
    assert np.isnan(find_onset(curve).rate) and "not turned endemic" in sentences(curve)[1]


def test_a_peak_deep_in_the_endemic_phase_is_not_where_it_begins():
    phi = np.minimum(0.5 * np.sqrt(0.03) * np.exp((RATES - 0.11) / 0.01), 0.5)
    assert find_onset(made_curve(chi=bump(0.07) + bump(0.17), phi=phi)).rate == approx(0.11)


def test_a_spike_at_a_switch_is_no_peak_and_no_endemic_transition():
    is_above = RATES > 0.142
    curve = made_curve(
        chi=bump(0.08) + bump(0.14),
        phi=np.where(is_above, 0.4, 0.01),
        component_size=np.where(is_above, 900, 20),
    )
    (peak,) = peak_rows(curve, "chi")
    assert peak["lambda"] == approx(0.08, abs=0.002) and np.isnan(peak["lambda_endemic"])
    assert "switches to another long-lived one in the largest" in " ".join(sentences(curve))


def test_a_density_that_falls_is_flagged_and_taken_for_a_switch():
    curve = made_curve(rho=np.where(RATES > 0.142, RATES / 2, RATES), chi=1.0, phi=0.05)
    flag_falling_density(curve.rows)
    assert RATES[curve["flags"] == "falling"] == approx([0.14, 0.145])
    assert [(each.below["lambda"], each.above["lambda"]) for each in curve.switches] == [
        approx((0.14, 0.145))
    ]


def test_a_second_region_that_joins_a_quiet_one_abruptly_is_a_switch():
    is_above = RATES > 0.162
    spike = np.where(np.isclose(RATES, 0.165), 30, 0)
    quiet = {"rho": np.where(is_above, 0.12, 0.03), "phi": np.where(is_above, 0.2, 0.02)}
    curve = made_curve(chi=np.where(is_above, 5, 1) + spike, **quiet)
    assert [each.below["lambda"] for each in curve.switches] == approx([0.16])
    assert not peak_rows(curve, "chi")
    # The same rise after growing fluctuations is a threshold.
    assert not made_curve(chi=bump(0.165), **quiet).switches
