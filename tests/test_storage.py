import json
import shutil

import h5py
import numpy as np
import pytest
from helpers import ROOT, study
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from sis_hpc import InputError, Results
from sis_hpc.storage import hdf5_writer, records
from sis_hpc.storage.contents import Contents, read_contents
from sis_hpc.storage.rows import Manifest, row_in_memory
from sis_hpc.theory import star_qs

entries = st.lists(
    st.tuples(st.floats(allow_nan=False), st.binary(max_size=30) | st.just(b"SISr" * 9)),
    min_size=1,
    max_size=5,
)


def encoded(entries):
    return [
        b"".join(records.encode({"x": x, "a": np.frombuffer(raw, np.uint8)})) for x, raw in entries
    ]


def decoded(data):
    return [
        (r.fields["x"], records.arrays_in(data, r.payload_at, r.shapes)["a"].tobytes())
        for r in records.scan(data)
    ]


@given(entries, st.data())
def test_a_torn_journal_keeps_its_whole_records(entries, data):
    pieces = encoded(entries)
    cut = data.draw(st.integers(0, sum(map(len, pieces))))
    whole = int(np.sum(np.cumsum([len(piece) for piece in pieces]) <= cut))
    assert decoded(b"".join(pieces)[:cut]) == entries[:whole]


@given(entries, st.data())
def test_a_flipped_bit_loses_only_its_own_record(entries, data):
    pieces = [bytearray(piece) for piece in encoded(entries)]
    victim = data.draw(st.integers(0, len(pieces) - 1))
    pieces[victim][data.draw(st.integers(0, len(pieces[victim]) - 1))] ^= 1 << data.draw(
        st.integers(0, 7)
    )
    assert decoded(bytes(b"".join(pieces))) == entries[:victim] + entries[victim + 1 :]


def test_the_file_reads_with_plain_h5py_and_a_later_format_is_refused(work):
    text = study('kind = "ucm"\nn = 500\ngamma = 3')
    work.run(f"run {work.write('s.toml', text)} -o out.h5")
    row = work.rows("table out.h5")[1]
    with h5py.File(work.path / "out.h5", "r+") as file:
        assert file["study"][0].decode() == text and file.attrs["format_version"] == 1
        assert "numpy" in json.loads(file["runs"][0])[0]["versions"]
        assert file["networks/degree_count/values"][:].sum() == 500
        start, end = file["tasks/histogram/offsets"][1:3]
        time_at = file["tasks/histogram/values"][start:end]
        n = file["tasks/histogram_first_n"][1] + np.arange(end - start)
        mean = np.average(n, weights=time_at)
        assert (mean / 500, np.average((n - mean) ** 2, weights=time_at) / mean) == approx(
            (row["rho"], row["chi"])
        )
        file.attrs["format_version"] = 2
    with pytest.raises(InputError, match="upgrade"):
        Results(work.path / "out.h5")


def test_a_file_of_format_1_opens_whole_and_can_be_extended(work):
    shutil.copy(ROOT / "tests" / "data" / "format-1.h5", work.path / "old.h5")
    results = Results(work.path / "old.h5")
    exact = star_qs(20, 0.3)
    for name in ("rho", "chi", "tau", "phi"):
        assert results[name] == approx(getattr(exact, name), rel=0.02)
    assert results.curves[0].theory["qmf"] == approx(20**-0.5)
    assert results.profiles("vertex")[0][1]["rho"].mean() == approx(exact.rho, rel=0.02)
    work.write("s.toml", results.study)
    assert "3 tasks, 2 already done" in work.run(
        "run s.toml -o old.h5 --set dynamics.lambda=[0.3,0.1]"
    )


def write_file(path, contents, manifest):
    layout, (share,) = hdf5_writer.divide(contents, manifest, n_writers=1)
    hdf5_writer.write_alone(path, layout, share)


SOME_SUMS = st.fixed_dictionaries(
    {},
    optional={
        "count": st.integers(0, 9),
        "mean": st.floats(allow_nan=False),
        "word": st.sampled_from(["", "é"]),
        "series": st.integers(0, 3).map(np.ones),
    },
)


@given(st.lists(SOME_SUMS, min_size=1, max_size=4))
def test_each_row_comes_back_with_its_own_columns(tmp_path_factory, sums):
    path, contents = tmp_path_factory.mktemp("mixed") / "out.h5", Contents()
    network = {"key": "g", "n_vertices": 1, "parameters": "{}", "sample": 0, "checksum": "c"}
    contents.add("networks", row_in_memory(network))
    for i, own in enumerate(sums):
        task = {"key": f"t{i}", "network": "g", "parameters": "{}", "lambda": 0.1, "replica": i}
        contents.add("tasks", row_in_memory(task | own))
    write_file(path, contents, Manifest("", {}, 1, 1))
    stored = read_contents(path).tasks
    for key, row in contents.tasks.items():
        assert stored[key].fields == row.fields
        np.testing.assert_equal(stored[key].arrays(), row.arrays())


@pytest.mark.parametrize("newer", [0, 1])
def test_tables_peaks_and_merge_work_over_rows_with_and_without_a_new_sum(work, newer):
    star, method = 'kind = "star"\nleaves = 30', "t_relax = 100\nt_average = 2e4\nreplicas = 2"
    work.write("s.toml", study(star, "{ start = 0.1, stop = 0.8, num = 8 }", method))
    work.run("run s.toml -o whole.h5")
    for shard in (0, 1):
        work.run(f"run s.toml -o part{shard}.h5 --shard {shard}/2")
    part = read_contents(work.path / f"part{newer}.h5")
    for key, row in part.tasks.items():
        part.tasks[key] = row_in_memory(row.fields | row.arrays() | {"new_sum": 7.0})
    write_file(work.path / "newer.h5", part, part.manifests[-1])
    work.run(f"merge part{1 - newer}.h5 newer.h5 -o merged.h5")
    work.run("run s.toml -o newer.h5")
    whole = Results(work.path / "whole.h5")
    for name in ("merged.h5", "newer.h5"):
        rows, mixed = read_contents(work.path / name).tasks, Results(work.path / name)
        assert {key for key, row in rows.items() if "new_sum" in row.fields} == part.tasks.keys()
        assert list(mixed["chi"]) == list(whole["chi"])
        assert mixed.peaks()[0]["lambda"] == whole.peaks()[0]["lambda"]
