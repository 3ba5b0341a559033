"""What the releases stored and offered, which every later release must honour.

Releases 0.1.0, 0.2.0 and 0.3.0 made all in data/released-1, -2 and -3. So the files are never made
again, and never edited.
"""

import json
import re
import shutil
import sys

import numpy as np
import pytest
from helpers import KITE, ROOT
from public_surface import public_surface
from pytest import approx

import sis_hpc
from sis_hpc.storage.contents import read_contents

FIRST, SECOND, THIRD = (ROOT / "tests" / "data" / f"released-{number}" for number in (1, 2, 3))
TABLES = {
    name: rows
    for release in (FIRST, SECOND, THIRD)
    for name, rows in json.loads((release / "tables.json").read_text()).items()
}
STUDIES = {
    FIRST: ["qs", "qs-target", "lifespan", "decay", "reinfection", "percolation", "theory"],
    SECOND: [
        "weighted",
        "random-weights",
        "contest",
        "extinction",
        "ws",
        "correlated",
        "configuration",
    ],
    THIRD: ["drift", "sirs-extinction"],
}
each_study = pytest.mark.parametrize(
    ("release", "name"),
    [pytest.param(release, name, id=name) for release, names in STUDIES.items() for name in names],
)


def copied(release, work):
    shutil.copytree(release, work.path, dirs_exist_ok=True)
    return work


def run_again(stored, output, samples=None):
    """Runs the study of a result file, from that file's folder."""
    text = sis_hpc.Results(stored).study
    if samples:
        text = re.sub(r"(?m)^samples = .*", "", text)
        text = text.replace("[network]", f"[network]\nsamples = {samples}")
    study = stored.with_suffix(".toml")
    study.write_text(text)
    return sis_hpc.run(study, output)


def assert_holds(rows, expected_rows, but=()):
    """A later release may add columns."""
    assert len(rows) == len(expected_rows) > 0
    for row, expected in zip(rows, expected_rows, strict=True):
        names = expected.keys() - set(but)
        assert {k: row[k] for k in names} == approx({k: expected[k] for k in names}, nan_ok=True)


def sums_in(path, table):
    return {key: row.fields | row.arrays() for key, row in read_contents(path).table(table).items()}


@each_study
def test_a_result_file_gives_the_table_that_it_gave(release, name):
    assert_holds(sis_hpc.Results(release / f"{name}.h5").table(), TABLES[name])


@each_study
def test_a_study_gives_the_keys_and_sums_that_it_gave(work, release, name, monkeypatch):
    if name == "qs-target":  # with the drift, the same run meets its target sooner
        monkeypatch.setattr("sis_hpc.simulation.sampling.may_pay", lambda *_: False)
    # Before 0.3.0, replicas had stores too small for their pooled error, which biased them.
    monkeypatch.setattr("sis_hpc.simulation.qs.LONGEST_MEMORY_OF_REPLICAS", 1)
    old, new = copied(release, work).path / f"{name}.h5", work.path / "new.h5"
    run_again(old, new)
    for table in ("networks", "tasks"):
        stored, computed = sums_in(old, table), sums_in(new, table)
        assert computed.keys() == stored.keys()
        for key, sums in stored.items():
            for column in sums.keys() - {"cpu_seconds"}:
                if np.asarray(sums[column]).dtype.kind == "f":  # C libraries round log differently
                    rtol = 1e-6 if column == "drift_sums" else 1e-11  # whose terms cancel
                    np.testing.assert_allclose(computed[key][column], sums[column], rtol=rtol)
                else:
                    np.testing.assert_array_equal(computed[key][column], sums[column])
    assert_holds(sis_hpc.Results(new).networks(), sis_hpc.Results(old).networks())
    assert sums_in(new, "theory").keys() == sums_in(old, "theory").keys()


@each_study
def test_a_result_file_can_be_extended(work, release, name):
    stored = copied(release, work).path / f"{name}.h5"
    rows = run_again(stored, stored, samples=2).table()
    assert_holds([row for row in rows if row["sample"] == 0], TABLES[name])
    assert any(row["sample"] == 1 for row in rows)


def test_a_search_opens_and_keeps_its_points_when_run_again(work):
    stored = copied(SECOND, work).path / "search.h5"
    assert_holds(sis_hpc.Results(stored).table(), TABLES["search"])
    before = sums_in(stored, "tasks")
    run_again(stored, stored)
    after = sums_in(stored, "tasks")
    np.testing.assert_equal({key: after[key] for key in before}, before)


def test_an_unfinished_work_folder_opens_and_goes_on(work):
    output = copied(FIRST, work).path / "unfinished.h5"
    partial = sis_hpc.Results(output)
    assert partial.is_partial and list(work.path.glob("*.work/*.checkpoint"))
    assert_holds(partial.table(), TABLES["unfinished"])
    work.write("s.toml", partial.study)
    assert "3 tasks, 1 already done" in work.run("run s.toml -o unfinished.h5")
    assert_holds(sis_hpc.Results(output).table(), TABLES["finished"], but=["cpu_seconds"])


def test_a_network_file_opens_with_its_labels():
    network = sis_hpc.load_network(FIRST / "network.h5")
    assert network.checksum() == KITE.checksum()
    assert [label.decode() for label in network.labels] == [f"é{v}" for v in KITE.labels]


def test_a_network_file_opens_with_its_weights_directions_and_rates():
    network = sis_hpc.load_network(SECOND / "network.h5")
    rates = dict(np.genfromtxt(SECOND / "rates.csv", None, delimiter=",", skip_header=1).tolist())
    arcs = sis_hpc.load_network(SECOND / "arcs.txt", weight=True, directed=True)
    assert network.checksum() == arcs.with_healing_rates(rates).checksum() != arcs.checksum()


@pytest.mark.parametrize("release", [SECOND, THIRD], ids=["0.2.0", "added by 0.3.0"])
def test_every_name_argument_flag_and_key_is_still_there(release):
    assert not set((release / "surface.txt").read_text().splitlines()) - public_surface()


def test_a_program_that_uses_every_public_name_still_runs(work):
    copied(FIRST, work).run("public_names.py", program=[sys.executable])
    assert work.out == "every name works\n"
