"""The moment ratio, its crossings and their limit, against cliques, whose λ_c·N is 1."""

import numpy as np
import pytest
from helpers import study
from pytest import approx

import sis_hpc
from sis_hpc.analysis import extrapolate, scaling
from sis_hpc.errors import InputError
from verification.exact_curves import clique_moments, measured_curve, star_moments

SIZES = (250, 1000, 4000, 16000)


def moment_ratio(moments):
    mean, variance = moments
    return 1 + variance / mean**2


@pytest.fixture(scope="module")
def cliques():
    rates = np.linspace(0.96, 1.04, 9)
    return rates, {n: np.transpose([clique_moments(n, rate / n) for rate in rates]) for n in SIZES}


def critical_points(cliques, rng, relative, points=slice(None), **options):
    rates, moments = cliques
    curves = [measured_curve(rng, n, rates[points], moments[n][:, points], relative) for n in SIZES]
    return [
        point for _, point in scaling.critical_points(curves, scaling.ScalingOptions(**options))
    ]


def test_the_moment_ratio_and_its_error_are_right():
    results = sis_hpc.simulate(sis_hpc.star(30), 0.3, t_relax=300, t_average=1e4, samples=100)
    pulls = (results["moment_ratio"] - moment_ratio(star_moments(30, 0.3))) / results[
        "moment_ratio_err"
    ]
    assert abs(pulls.mean()) < 0.6 and pulls.std() == approx(0.95, abs=0.25)
    (mean,) = results.table(ensemble=True)
    assert mean["moment_ratio"] == approx(moment_ratio(star_moments(30, 0.3)), rel=0.003)


def test_crossings_give_the_threshold_with_an_honest_error(cliques):
    rng = np.random.default_rng(0)
    points = [critical_points(cliques, rng, 0.005)[0] for _ in range(20)]
    pulls = [(point.rate - 1) / point.rate_err for point in points]
    assert 0.4 < np.sqrt(np.mean(np.square(pulls))) < 1.7
    assert np.median([point.rate_err for point in points]) < 0.001
    exponents = [(p.sharpening.exponent, -p.rho.exponent, p.chi.exponent) for p in points]
    assert np.mean(exponents, axis=0) == approx(0.5, abs=0.07)  # with corrections to scaling


def test_two_sizes_give_a_crossing_and_no_limit(cliques):
    (point,) = critical_points(cliques, np.random.default_rng(0), 0.002, fit_from=4000)
    assert point.limit is None and point.rate == point.crossings[0].rate == approx(1, abs=0.003)


@pytest.mark.parametrize("points", [slice(0, 4), slice(5, None)])
def test_a_range_on_one_side_of_the_threshold_has_no_crossing(cliques, points):
    assert not critical_points(cliques, np.random.default_rng(0), 0.005, points, fit_from=1000)


def test_peaks_that_do_not_move_have_their_own_value_as_a_limit():
    rng, n = np.random.default_rng(0), [256, 1024, 4096, 16384]
    fits = [extrapolate(n, rng.normal(0.412, 0.001, 4), [0.001] * 4) for _ in range(40)]
    assert np.median([fit.limit_err for fit in fits]) < 0.0015
    assert np.std([fit.limit for fit in fits]) < 0.0015


def test_a_slow_drift_says_little_about_its_limit():
    n = np.array([256, 1024, 4096, 16384])
    fit = extrapolate(n, 0.3 * n**-0.1, [0.001] * 4)
    assert fit.limit_err > 0.03 and abs(fit.limit) < fit.limit_err


def test_sis_on_the_square_lattice_from_the_command_line(work):
    """Its threshold is a quarter of the contact process's 1.64877."""
    lattice = 'kind = "lattice"\ndimension = 2\nside = [6, 10, 16]'
    rates = "{ start = 0.36, stop = 0.46, num = 8 }"
    work.write("s.toml", study(lattice, rates, "t_relax = 1e3\nt_average = 5e4"))
    work.run("run s.toml -o out.h5")
    rows = {row["quantity"]: row for row in work.rows("peaks out.h5 --scaling")}
    limit = rows["lambda_c"]
    assert abs(limit["value"] - 1.64877 / 4) < 4 * limit["value_err"] < 0.04
    assert (rows["lambda_cross"]["n_smaller"], rows["lambda_cross"]["n_larger"]) == (100, 256)
    work.run("peaks out.h5 --scaling")
    assert "crossings of the moment ratio" in work.out and "crossing_limit" in work.out

    results = sis_hpc.Results(work.path / "out.h5")
    drawing = results.figure(["scaling", "collapse", "collapse_rho", "collapse_chi"])
    assert any("crossings → 0.4" in text for text in drawing.axes[0].get_legend_handles_labels()[1])
    assert [len(axes.containers) for axes in drawing.axes[1:]] == [3, 3, 3]
    results.report(work.path / "page.html")
    assert "<td>crossing_limit</td>" in (work.path / "page.html").read_text()


def test_one_size_has_no_collapse():
    results = sis_hpc.simulate(sis_hpc.star(20), [0.2, 0.3], t_relax=10, t_average=100)
    with pytest.raises(InputError, match="two or more sizes"):
        results.figure("collapse")
