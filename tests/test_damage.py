"""Damaged files: each reading gives the numbers that were written, or a plain error."""

import os
import random
import shutil
import zlib

import h5py
import numpy as np
import pytest
from helpers import KITE, ROOT, study
from hypothesis import given
from hypothesis import strategies as st

import sis_hpc
from sis_hpc import InputError, Results, checksums
from sis_hpc.cli.main import main
from sis_hpc.storage import hdf5_writer
from sis_hpc.storage.contents import read_contents
from sis_hpc.storage.rows import TABLES
from sis_hpc.storage.workdir import WorkDir

STUDY = study('kind = "star"\nleaves = 20', method="t_relax = 10\nt_average = 500")
N_PLACES = int(os.environ.get("EXAMPLES", 60))


def damaged_copies(data, seed):
    """A flipped bit, a zeroed or overwritten sector, or a lost or zeroed end, at many places."""
    rng = random.Random(seed)
    for number in range(N_PLACES):
        at = rng.randrange(len(data))
        sector = len(data[at : at + 512])
        patch = (
            bytes([data[at] ^ 1 << rng.randrange(8)]),
            bytes(sector),
            rng.randbytes(sector),
            bytes(len(data) - at),
            None,
        )[number % 5]
        yield data[:at] if patch is None else data[:at] + patch + data[at + len(patch) :]


def all_stored(path):
    contents = read_contents(path)
    rows = {
        (table, key): (row.fields, {name: a.tobytes() for name, a in row.arrays().items()})
        for table in TABLES
        for key, row in contents.table(table).items()
    }
    return repr(contents.manifests[-1]), {key: repr(row) for key, row in rows.items()}


def zero_a_histogram(path):
    with h5py.File(path) as file:
        at = file["tasks/histogram/values"].id.get_offset()
    with path.open("rb+") as file:
        file.seek(at)
        file.write(bytes(16))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    (folder / "s.toml").write_text(STUDY)
    sis_hpc.run(folder / "s.toml", folder / "out.h5")
    return folder


@pytest.fixture
def output(original, tmp_path, monkeypatch):
    shutil.copytree(original, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "out.h5"


@pytest.fixture
def unfinished(output, monkeypatch):
    """The output, extended by a run that ended before it could gather."""
    (output.parent / "s.toml").write_text(STUDY.replace("0.4]", "0.4, 0.5, 0.6]"))
    with monkeypatch.context() as patch:
        patch.setattr("sis_hpc.parallel.run.Run._gather", lambda self: None)
        sis_hpc.run("s.toml", output)
    return output


@given(st.binary(), st.binary(), st.sampled_from([0, 2**20 + 3]))
def test_the_crc_of_two_pieces_follows_from_their_own(first, second, padding):
    second += b"x" * padding
    joined = checksums.joined_crc(zlib.crc32(first), zlib.crc32(second), len(second))
    assert joined == zlib.crc32(first + second)


def test_a_result_file_gives_the_same_or_an_error(output):
    expected, n_noticed = all_stored(output), 0
    for data in damaged_copies(output.read_bytes(), seed=1):
        output.write_bytes(data)
        try:
            assert all_stored(output) == expected
        except InputError as error:
            assert str(output) in str(error) and "Restore it from a copy" in str(error)
            n_noticed += 1
    assert n_noticed > N_PLACES / 2


def test_a_network_file_gives_the_same_or_an_error(tmp_path):
    def all_of(network):
        return network.checksum(), network.labels.tobytes(), network.is_annealed

    path, network = tmp_path / "kite.h5", sis_hpc.random_weights(KITE, "lognormal", 1.0)
    sis_hpc.write_network(network, path)
    for data in damaged_copies(path.read_bytes(), seed=2):
        path.write_bytes(data)
        try:
            assert all_of(sis_hpc.load_network(path)) == all_of(network)
        except InputError as error:
            assert str(path) in str(error)


def test_a_changed_label_of_a_network_is_noticed(tmp_path):
    sis_hpc.write_network(KITE, tmp_path / "kite.h5")
    with h5py.File(tmp_path / "kite.h5", "r+") as file:
        file["label"][0] = 77
    with pytest.raises(InputError, match="label does not match its checksum"):
        sis_hpc.load_network(tmp_path / "kite.h5")


@pytest.mark.parametrize("name", ["*.journal", "manifest.json"])
def test_a_work_folder_gives_some_of_the_same_or_an_error(unfinished, name):
    (path,) = WorkDir(unfinished).path.glob(name)
    manifest, rows = all_stored(unfinished)
    for data in list(damaged_copies(path.read_bytes(), seed=3))[: N_PLACES // 3]:
        path.write_bytes(data)
        try:
            found_manifest, found_rows = all_stored(unfinished)
        except InputError as error:
            assert name == "manifest.json" and f"{path} is damaged" in str(error)
        else:
            assert found_manifest == manifest and found_rows.items() <= rows.items()


def test_a_damaged_checkpoint_is_not_continued(tmp_path):
    folder = WorkDir(tmp_path / "out.h5")
    folder.path.mkdir()
    folder.write_checkpoint("key", {"time": 1.5, "infected": np.arange(1.0, 200) / 7})
    (path,) = folder.path.iterdir()
    for data in damaged_copies(path.read_bytes(), seed=4):
        path.write_bytes(data)
        assert folder.read_checkpoint("key") is None


def test_a_run_tells_of_damage_in_its_work_folder_and_computes_the_same(unfinished, caplog):
    folder, expected = WorkDir(unfinished), all_stored(unfinished)[1].keys()
    chi = list(Results(unfinished)["chi"])
    (journal,) = folder.journals()
    journal.write_bytes(journal.read_bytes().replace(b'"tasks"', b'"tusks"', 1))
    ((_, lost),) = expected - all_stored(unfinished)[1].keys()
    (folder.path / f"{lost}.checkpoint").write_bytes(bytes(512))
    assert list(sis_hpc.run("s.toml", unfinished)["chi"]) == chi
    assert "1 journal(s)" in caplog.text and f"task {lost} is damaged" in caplog.text


@pytest.mark.parametrize(
    "command",
    [
        "table out.h5",
        "peaks out.h5",
        "plot out.h5 -o new.png",
        "report out.h5 -o new.html",
        "status out.h5",
        "merge out.h5 -o new.h5",
        "run s.toml -o out.h5 --set network.samples=2",
    ],
)
def test_every_command_names_the_file_and_leaves_it(output, command, capsys, monkeypatch):
    monkeypatch.setattr("sis_hpc.parallel.stopping.Stop.listen", lambda self: None)
    zero_a_histogram(output)
    before = output.read_bytes()
    assert main(command.split()) == 2
    shown = capsys.readouterr()
    assert "out.h5 is damaged: tasks/histogram/values does not match" in shown.err and not shown.out
    assert output.read_bytes() == before and sorted(os.listdir()) == ["out.h5", "s.toml"]


def test_a_run_rebuilds_a_damaged_file_from_its_work_folder(unfinished, caplog):
    expected = Results(unfinished).table()
    zero_a_histogram(unfinished)
    damaged = unfinished.read_bytes()
    with pytest.raises(InputError, match="run its study again to rebuild it"):
        Results(unfinished)
    (unfinished.parent / "other.toml").write_text(STUDY.replace("seed = 1", "seed = 2"))
    with pytest.raises(InputError, match="conflicts"):
        sis_hpc.run("other.toml", unfinished)
    rebuilt = sis_hpc.run("s.toml", unfinished).table()
    assert [row["chi"] for row in rebuilt] == [row["chi"] for row in expected]
    assert [row["cpu_seconds"] for row in rebuilt[3:]] == [
        row["cpu_seconds"] for row in expected[3:]
    ]
    assert "moved to out.h5.damaged-1" in caplog.text
    assert unfinished.with_name("out.h5.damaged-1").read_bytes() == damaged


def test_notes_may_be_added_with_h5py_but_nothing_changed_unless_the_checksums_go(output):
    expected = all_stored(output)
    with h5py.File(output, "r+") as file:
        file.attrs["note"], file["mine"] = "for figure 3", [1, 2]
    assert all_stored(output) == expected
    with h5py.File(output, "r+") as file:
        file.attrs["n_tasks"] = 9
    with pytest.raises(InputError, match="n_tasks has changed"):
        Results(output)
    with h5py.File(output, "r+") as file:
        del file.attrs["checksums"]
    assert read_contents(output).manifests[-1].n_tasks == 9


def test_a_file_without_checksums_gets_them_by_a_merge_and_plain_errors_before(output):
    shutil.copy(ROOT / "tests" / "data" / "released-1" / "qs.h5", "old.h5")
    assert main(["merge", "old.h5", "-o", "new.h5"]) == 0
    with h5py.File("new.h5") as file:
        assert checksums.verify(file)
    with h5py.File("old.h5", "r+") as file:
        file["tasks/histogram/offsets"][-1] = 0
    with pytest.raises(InputError, match=r"old\.h5 is damaged: the offsets of tasks/histogram"):
        Results("old.h5")


@pytest.mark.parametrize("name", ["histogram", "block_time", "block_mean", "block_variance"])
def test_qs_sums_without_checksums_are_held_against_each_other(output, name):
    shutil.copy(ROOT / "tests" / "data" / "released-1" / "qs.h5", output)
    with h5py.File(output, "r+") as file:
        file[f"tasks/{name}/values"][:2] = 0
    with pytest.raises(InputError, match="is damaged: the sums in row 0 of tasks contradict"):
        Results(output)


def test_a_lost_write_is_noticed_before_the_file_is_used(output):
    contents, draft = read_contents(output), output.with_name("draft")
    layout, (share,) = hdf5_writer.divide(contents, contents.manifests[-1], n_writers=1)
    receipts = hdf5_writer.write(draft, layout, share)
    zero_a_histogram(draft)
    with pytest.raises(hdf5_writer.LostWriteError):
        hdf5_writer.seal(draft, layout, receipts)
