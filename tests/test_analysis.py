"""Peaks, names and scaling, on curves whose truth is known."""

import numpy as np
import pytest
from helpers import exact_star_peak
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import sis_hpc
from sis_hpc.analysis import (
    Curve,
    ensembles,
    extrapolate,
    find_peaks,
    fit_power_law,
    scaling,
    transitions,
)
from sis_hpc.formatting import with_error
from sis_hpc.methods import METHODS

GRID = np.linspace(0.1, 0.4, 31)


def bump(x, centre, width):
    return 1 / (1 + ((x - centre) / width) ** 2)


def noisy(rng, y, relative=0.02):
    return y * (1 + relative * rng.standard_normal(len(y))), relative * y


def curve_of(columns, axis="lambda", rng=None, noise=1e-3, **parameters):
    rows = [{axis: x, "flags": ""} for x in columns.pop(axis)]
    for name, values in columns.items():
        for row, value, error in zip(
            rows, *noisy(rng or np.random.default_rng(0), values, noise), strict=True
        ):
            row |= {name: value, f"{name}_err": error}
    method = METHODS["qs" if "phi" in columns else "lifespan"]
    own = {"n_vertices": 100, "sample": 0} | parameters
    return Curve(own, axis, [own | row for row in rows], mean_field_phi=1.0, method=method)


def test_a_small_peak_is_found_beside_a_tall_one():
    y = 4 * bump(GRID, 0.183, 0.05) + 80 * bump(GRID, 0.351, 0.006)
    search = find_peaks(GRID, *noisy(np.random.default_rng(0), y, 0.01))
    assert [peak.position for peak in search.peaks] == approx([0.183, 0.351], abs=0.006)
    assert not (search.open_below or search.open_above)


@pytest.mark.parametrize("points", [8, 30, 100])
def test_noise_is_hardly_ever_a_peak(points):
    rng, x = np.random.default_rng(1), np.linspace(0, 1, points)
    for shape in (np.ones(points), 1 + x, 1 + np.minimum(x, 0.3)):
        assert sum(bool(find_peaks(x, *noisy(rng, shape)).peaks) for _ in range(300)) <= 12


@pytest.mark.parametrize(
    ("width", "relative"), [(0.08, 0.02), (0.03, 0.01), (0.03, 0.001), (0.008, 0.02)]
)
def test_position_errors_cover_the_truth(width, relative):
    rng, deviations = np.random.default_rng(2), []
    for centre in rng.uniform(0.22, 0.28, 200):
        lopsided = bump(GRID, centre, np.where(centre > GRID, width, 1.15 * width))
        (peak,) = find_peaks(GRID, *noisy(rng, lopsided, relative)).peaks
        deviations.append(abs(peak.position - centre) / peak.position_err)
        assert peak.position_err < max(width / 3, 0.006)
    assert np.mean(np.array(deviations) < 2) > 0.88


def test_edges_are_reported():
    assert find_peaks(GRID, GRID, 0 * GRID).open_above
    search = find_peaks(GRID, bump(GRID, 0.05, 0.05) + bump(GRID, 0.3, 0.02), 0.001 + 0 * GRID)
    assert search.open_below and len(search.peaks) == 1 and not search.open_above


@given(st.lists(st.tuples(st.floats(-5, 1e6) | st.just(np.nan), st.floats(0, 10)), max_size=25))
def test_peaks_of_any_curve_are_inside_it_and_in_order(points):
    y, error = np.reshape(points, (-1, 2)).T
    peaks = find_peaks(np.arange(len(y)), y, error).peaks
    positions = [peak.position for peak in peaks]
    assert positions == sorted(positions)
    assert all(-1e-9 <= peak.position <= len(y) and peak.position_err > 0 for peak in peaks)


def test_the_peak_of_a_star_is_the_exact_one():
    exact = exact_star_peak(100)
    (peak,) = sis_hpc.simulate(
        sis_hpc.star(100), np.linspace(0.1, 0.22, 9), t_relax=1e3, t_average=3e5
    ).peaks()
    assert abs(peak["lambda"] - exact) < max(5 * peak["lambda_err"], 0.0015) < 0.015


def three_transitions(phi_last=0.8):
    x = np.linspace(0.02, 0.2, 91)
    steps = [1 / (1 + np.exp((centre - x) / 0.002)) for centre in (0.05, 0.1, 0.16)]
    chi = sum(
        height * bump(x, centre, 0.006) for height, centre in ((10, 0.05), (90, 0.1), (30, 0.16))
    )
    phi = 1e-5 + 1e-4 * steps[0] + 1e-2 * steps[1] + phi_last * steps[2]
    return curve_of(
        {
            "lambda": x,
            "chi": chi,
            "rho": phi / 10,
            "phi": phi,
            "tau": 3 + 30 * steps[0] + 1e6 * steps[1],
        }
    )


def test_peaks_are_named_and_judged():
    rows = transitions.peak_rows(three_transitions(), "chi")
    assert [(row["name"], row["verdict"]) for row in rows] == [
        ("leftmost", "localized"),
        ("lifespan", "localized"),
        ("rightmost", "endemic"),
    ]
    assert transitions.peak_rows(three_transitions(0.2), "chi")[-1]["verdict"] == "undecided"


def test_logarithmic_derivatives_peak_at_each_step():
    x, slope, _ = curve_of({"lambda": GRID, "rho": np.exp(7 * GRID)}, noise=1e-6).series("dlog_rho")
    assert slope == approx(7, rel=1e-3) and x == approx(GRID[1:] - 0.005)
    assert len(three_transitions().search("dlog_phi").peaks) == 3


def test_fits_recover_known_laws_within_their_errors():
    rng, n = np.random.default_rng(3), np.geomspace(1e3, 1e7, 7)
    pulls = []
    for _ in range(60):
        law = fit_power_law(n, *noisy(rng, 3 * n**-0.63))
        limit = extrapolate(n, *noisy(rng, 0.2 + n**-0.5, 1e-3))
        fixed = extrapolate(n, *noisy(rng, 0.2 + n**-0.5, 1e-3), exponent=-0.5)
        pulls.append(
            [
                (law.exponent + 0.63) / law.exponent_err,
                (limit.limit - 0.2) / limit.limit_err,
                (limit.exponent + 0.5) / limit.exponent_err,
                (fixed.limit - 0.2) / fixed.limit_err,
            ]
        )
    assert np.sqrt(np.mean(np.square(pulls), axis=0)) == approx(0.9, abs=0.4)
    assert np.isnan(extrapolate(n[:2], [1, 2], [1, 1]).limit)


def critical_curve(n, sample, rng):
    """A transition at 0.2 with ν = φ = b = 1/2 and β = 1."""
    x = np.unique(
        np.concatenate([0.2 + np.linspace(-3, 6, 28) * n**-0.5, np.linspace(0.21, 0.26, 11)]).round(
            12
        )
    )
    z = (x - 0.2) * n**0.5
    rho = n**-0.5 * np.logaddexp(0, 3 * z)
    columns = {
        "lambda": x,
        "chi": n**0.5 * bump(z, 1, 1.5),
        "rho": rho,
        "phi": n**-0.25 + 0 * x,
        "tau": 1e4 + 0 * x,
    }
    return curve_of(columns, rng=rng, n=n, n_vertices=n, sample=sample)


def test_finite_size_scaling_recovers_known_exponents():
    rng = np.random.default_rng(4)
    curves = [
        critical_curve(n, sample, rng) for n in (10**5, 10**6, 10**7, 10**8) for sample in range(3)
    ]
    rows = scaling.peak_scaling(curves, "chi", scaling.ScalingOptions())
    found = {row["quantity"]: row for row in rows if row["name"] == "rightmost"}
    for name, truth in {
        "lambda_inf": 0.2,
        "b": 0.5,
        "nu": 0.5,
        "phi": 0.5,
        "phi_exponent": 0.25,
        "beta": 1,
    }.items():
        assert found[name]["value"] == approx(truth, rel=0.015), name
        assert 0 < found[name]["value_err"] < 0.05 * truth, name


@pytest.mark.parametrize(
    ("name", "law"), [("alpha", lambda t: t**-0.7), ("alpha_log", lambda t: np.log(t) ** -0.7)]
)
def test_decay_laws(name, law):
    t = np.geomspace(2, 1e6, 40)
    rows = scaling.decay_scaling([curve_of({"t": t, "rho": law(t)}, "t")], scaling.ScalingOptions())
    best = min(rows, key=lambda row: row["reduced_chi_squared"])
    assert (best["quantity"], best["value"]) == (name, approx(0.7, rel=0.01))


def test_the_error_of_an_ensembles_decay_exponent_is_its_scatter():
    """Each sample stays level until it dies, at a time whose tail goes as t^-0.3."""
    rng, t, found = np.random.default_rng(0), np.geomspace(10, 1e4, 8), []
    for _ in range(60):
        deaths = 10 * rng.random(100) ** (-1 / 0.3)
        curves = [
            curve_of({"t": t, "rho": 1.0 * (t <= death)}, "t", sample=i)
            for i, death in enumerate(deaths)
        ]
        row = scaling.decay_scaling(curves, scaling.ScalingOptions(fit_from=20))[0]
        found.append((row["value"], row["value_err"]))
    values, errors = np.transpose(found)
    assert values.mean() == approx(0.3, abs=0.03)
    assert errors.mean() == approx(values.std(), rel=0.45)


def test_a_tall_but_noisy_rise_after_a_peak_is_not_overlooked():
    y = np.array([6, 12, 17, 12, 3, 1.7, 2.4, 40, 10, 8])
    relative = np.array([0.02] * 6 + [0.2, 0.6, 0.5, 0.4])
    search = find_peaks(np.arange(10), y, relative * y)
    assert search.open_above and round(search.peaks[0].position) == 2


def test_a_peak_with_a_very_noisy_top_has_an_error_that_reaches_it():
    y = np.array([2, 3, 30, 60, 40, 12, 10, 7, 3, 2])
    relative = np.array([0.03, 0.03, 1.5, 1.5, 1.5, 0.05, 0.05, 0.05, 0.03, 0.03])
    (peak,) = find_peaks(np.arange(10), y, relative * y).peaks
    assert abs(peak.position - 3) <= 1.01 * peak.position_err


@pytest.mark.parametrize("noise", [0.01, 1, np.nan])
@pytest.mark.parametrize("n_samples", [2, 3, 5, 30])
def test_two_errors_cover_the_mean_of_an_ensemble_however_few_its_samples(n_samples, noise):
    repeats = np.random.default_rng(0).normal(size=(1500, n_samples))
    found = [ensembles.mean_with_error(each, np.full(n_samples, noise)) for each in repeats]
    assert np.mean([abs(mean) < 2 * error for mean, error in found]) == approx(0.96, abs=0.03)


def test_ensembles_of_curves_and_of_peaks():
    centres = np.array([0.24, 0.25, 0.27, 0.26, 0.23])
    members = [
        curve_of({"lambda": GRID, "lifetime": bump(GRID, c, 0.06)}, sample=i)
        for i, c in enumerate(centres)
    ]
    ((parameters, group),) = ensembles.ensembles(members)
    standard_error = centres.std(ddof=1) / np.sqrt(5) * 2.869 / 2  # Student's 95.4% for 5 samples
    (own,) = ensembles.mean_peaks(parameters, group, "lifetime")
    assert (own["lambda"], own["lambda_err"]) == approx((0.25, standard_error), rel=0.02)
    mean = ensembles.mean_curve(parameters, group, ["lifetime"])
    assert mean["lifetime_std"] == approx(np.std([m["lifetime"] for m in members], axis=0, ddof=1))
    (joint,) = ensembles.peaks_of_mean(mean, "lifetime", ["lifetime"])
    assert joint["lambda"] == approx(0.25, rel=0.005) and joint["lambda_err"] == approx(
        standard_error, rel=0.3
    )


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.20334, 0.00123, "0.2033(12)"),
        (38.31, 1.23, "38.3(1.2)"),
        (1483, 212, "1.48(21)e3"),
        (2, 0, "2"),
        (0, 0.0996, "0.00(10)"),
    ],
)
def test_errors_in_brackets(value, error, text):
    assert with_error(value, error) == text


@pytest.mark.parametrize(
    ("runs", "samples", "warns"), [(4, 1, True), (4, 2, False), (20, 1, False)]
)
@pytest.mark.parametrize(
    ("rate", "method"),
    [(0.3, {"method": "decay", "times": [1]}), (None, {"method": "percolation"})],
)
def test_errors_from_few_runs_get_a_warning(runs, samples, warns, rate, method):
    results = sis_hpc.simulate(sis_hpc.star(20), rate, runs=runs, samples=samples, **method)
    notes = results.warnings()
    assert notes == ["errors from only 4 runs are often too small: raise runs"] * warns
