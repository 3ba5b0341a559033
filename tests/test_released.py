"""What release 0.1.0 stored and offered, which every later release must honour.

That release made all in data/released-1, so the files are never made again, and never edited.
"""

import json
import shutil
import sys

import numpy as np
import pytest
from helpers import KITE, ROOT
from pytest import approx

import sis_hpc
from sis_hpc.storage.contents import read_contents

RELEASED = ROOT / "tests" / "data" / "released-1"
TABLES = json.loads((RELEASED / "tables.json").read_text())
STUDIES = ["qs", "qs-target", "lifespan", "decay", "reinfection", "percolation", "theory"]


@pytest.fixture
def released(work):
    shutil.copytree(RELEASED, work.path, dirs_exist_ok=True)
    return work


def assert_holds(rows, expected_rows, but=()):
    """A later release may add columns."""
    assert len(rows) == len(expected_rows) > 0
    for row, expected in zip(rows, expected_rows, strict=True):
        names = expected.keys() - set(but)
        assert {k: row[k] for k in names} == approx({k: expected[k] for k in names}, nan_ok=True)


def sums_in(path, table):
    return {key: row.fields | row.arrays() for key, row in read_contents(path).table(table).items()}


@pytest.mark.parametrize("name", STUDIES)
def test_a_result_file_gives_the_table_that_it_gave(name):
    assert_holds(sis_hpc.Results(RELEASED / f"{name}.h5").table(), TABLES[name])


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_gives_the_keys_and_sums_that_it_gave(released, name):
    old, new = released.path / f"{name}.h5", released.path / "new.h5"
    released.run(f"run {released.write('s.toml', sis_hpc.Results(old).study)} -o new.h5")
    for table in ("networks", "tasks"):
        stored, computed = sums_in(old, table), sums_in(new, table)
        assert computed.keys() == stored.keys()
        for key, sums in stored.items():
            for column in sums.keys() - {"cpu_seconds"}:
                if np.asarray(sums[column]).dtype.kind == "f":  # C libraries round log differently
                    np.testing.assert_allclose(computed[key][column], sums[column], rtol=1e-11)
                else:
                    np.testing.assert_array_equal(computed[key][column], sums[column])
    assert_holds(sis_hpc.Results(new).networks(), sis_hpc.Results(old).networks())
    assert sums_in(new, "theory").keys() == sums_in(old, "theory").keys()


@pytest.mark.parametrize("name", STUDIES)
def test_a_result_file_can_be_extended(released, name):
    released.write("s.toml", sis_hpc.Results(RELEASED / f"{name}.h5").study)
    released.run(f"run s.toml -o {name}.h5 --set network.samples=2")
    rows = sis_hpc.Results(released.path / f"{name}.h5").table()
    assert_holds([row for row in rows if row["sample"] == 0], TABLES[name])
    assert any(row["sample"] == 1 for row in rows)


def test_an_unfinished_work_folder_opens_and_goes_on(released):
    output = released.path / "unfinished.h5"
    partial = sis_hpc.Results(output)
    assert partial.is_partial and list(released.path.glob("*.work/*.checkpoint"))
    assert_holds(partial.table(), TABLES["unfinished"])
    released.write("s.toml", partial.study)
    assert "3 tasks, 1 already done" in released.run("run s.toml -o unfinished.h5")
    assert_holds(sis_hpc.Results(output).table(), TABLES["finished"], but=["cpu_seconds"])


def test_a_network_file_opens_with_its_labels():
    network = sis_hpc.load_network(RELEASED / "network.h5")
    assert network.checksum() == KITE.checksum()
    assert [label.decode() for label in network.labels] == [f"é{v}" for v in KITE.labels]


def test_a_program_that_uses_every_public_name_still_runs(released):
    released.run("public_names.py", program=[sys.executable])
    assert released.out == "every name works\n"
