"""Writes the gathered file: collectively with the mpio driver, or from one process.

Variable-length types and compression are avoided, since the mpio driver handles them badly.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

from sis_hpc import checksums
from sis_hpc.errors import InputError, RunError
from sis_hpc.storage import records
from sis_hpc.storage.contents import Contents
from sis_hpc.storage.hdf5_reader import ABSENT, FORMAT_NAME, open_result_file, reading
from sis_hpc.storage.rows import FORMAT_VERSION, TABLES, Manifest, Row

_BATCH_BYTES = 2**25


@dataclass(frozen=True)
class Batch:
    """Consecutive rows of one table, and where their arrays start in each dataset."""

    rows: list[Row]
    starts: dict[str, tuple[str, int]]  # by array: its dataset, and the position there


@dataclass(frozen=True)
class Layout:
    """What every writer must know alike."""

    attributes: dict[str, Any]
    datasets: records.Shapes
    n_rounds: int


@dataclass(frozen=True)
class Share:
    """What one writer writes."""

    whole: dict[str, NDArray[Any]]
    batches: list[Batch]


def has_parallel_driver() -> bool:
    return bool(h5py.get_config().mpi)


def _column(values: list[Any]) -> NDArray[Any]:
    return np.array([v.encode() for v in values] if isinstance(values[0], str) else values)


def _scalar_columns(rows: list[Row]) -> dict[str, NDArray[Any]]:
    """Where a row lacks a value, its place holds a NaN, a zero or no text."""
    columns = {}
    for name in sorted({name for row in rows for name in row.fields}):
        example = next(row.fields[name] for row in rows if name in row.fields)
        blank = np.nan if isinstance(example, float) else type(example)()
        columns[name] = _column([row.fields.get(name, blank) for row in rows])
    return columns


def _absences(rows: list[Row]) -> dict[str, NDArray[np.bool_]]:
    """For each column that only some rows have, such as a new release's sum: the other rows."""
    names_by_row = [row.fields.keys() | row.shapes.keys() for row in rows]
    uneven = set.union(*names_by_row) - set.intersection(*names_by_row)
    return {name: np.array([name not in own for own in names_by_row]) for name in sorted(uneven)}


def _tables(contents: Contents) -> dict[str, list[Row]]:
    """The rows in an order that does not depend on how they were computed."""
    networks = sorted(
        contents.networks.values(),
        key=lambda row: [row.fields[k] for k in ("n_vertices", "parameters", "sample", "key")],
    )
    place = {row.fields["key"]: i for i, row in enumerate(networks)}
    tasks = sorted(
        contents.tasks.values(),
        key=lambda row: [
            place[row.fields["network"]],
            *(row.fields[k] for k in ("parameters", "lambda", "replica", "key")),
        ],
    )
    theory = sorted(contents.theory.values(), key=lambda row: place[row.fields["network"]])
    return {"networks": networks, "tasks": tasks, "theory": theory}


def _batches(
    rows: list[Row], offsets: dict[str, NDArray[np.int64]], table: str, n_writers: int
) -> Iterator[Batch]:
    ends = np.cumsum([records.payload_size(row.shapes) + 1 for row in rows])
    batch_of_row = ends // min(_BATCH_BYTES, ends[-1] // n_writers + 1)
    cuts = [0, *(np.flatnonzero(np.diff(batch_of_row)) + 1), len(rows)]
    for first, end in pairwise(cuts):
        starts = {name: (f"{table}/{name}/values", int(at[first])) for name, at in offsets.items()}
        yield Batch(rows[first:end], starts)


def divide(contents: Contents, manifest: Manifest, n_writers: int) -> tuple[Layout, list[Share]]:
    texts = {
        "study": manifest.study,
        "settings": json.dumps(manifest.settings),
        "runs": json.dumps(manifest.runs),
    }
    whole = {name: _column([text]) for name, text in texts.items()}
    ragged: records.Shapes = {}
    batches: list[Batch] = []
    for table, rows in _tables(contents).items():
        if not rows:
            continue
        whole |= {f"{table}/{name}": data for name, data in _scalar_columns(rows).items()}
        whole |= {f"{ABSENT}/{table}/{name}": mask for name, mask in _absences(rows).items()}
        offsets = {}
        for name in sorted({name for row in rows for name in row.shapes}):
            shapes = [row.shapes.get(name, ("", 0)) for row in rows]
            offsets[name] = np.cumsum([0, *(length for _, length in shapes)])
            whole[f"{table}/{name}/offsets"] = offsets[name]
            dtype = np.result_type(*{dtype for dtype, _ in shapes if dtype})
            ragged[f"{table}/{name}/values"] = (dtype.str, int(offsets[name][-1]))
        batches += _batches(rows, offsets, table, n_writers)

    attributes = {
        "format": np.bytes_(FORMAT_NAME),
        "format_version": FORMAT_VERSION,
        "n_tasks": manifest.n_tasks,
        "n_tasks_here": manifest.n_tasks_here,
    }
    datasets = {name: (data.dtype.str, len(data)) for name, data in whole.items()} | ragged
    layout = Layout(attributes, datasets, n_rounds=-(-len(batches) // n_writers))
    return layout, [Share({} if i else whole, batches[i::n_writers]) for i in range(n_writers)]


Pieces = dict[str, tuple[int, NDArray[Any]]]  # by dataset: where to write, and what


def _pieces(batch: Batch, layout: Layout) -> Pieces:
    loaded = [row.arrays() for row in batch.rows]
    pieces = {}
    for name, (dataset, start) in batch.starts.items():
        if parts := [arrays[name] for arrays in loaded if name in arrays]:
            pieces[dataset] = (
                start,
                np.concatenate([p.astype(layout.datasets[dataset][0], copy=False) for p in parts]),
            )
    return pieces


def _write_slab(dataset: h5py.Dataset, start: int, data: NDArray[Any], transfer: Any) -> None:
    # h5py skips an empty slice, and the other ranks would wait for this one forever.
    in_file, in_memory = dataset.id.get_space(), h5py.h5s.create_simple((max(len(data), 1),))
    if len(data):
        in_file.select_hyperslab((start,), (len(data),))
    else:
        in_file.select_none()
        in_memory.select_none()
        data = np.zeros(1, dataset.dtype)
    dataset.id.write(in_memory, in_file, data, dxpl=transfer)


class Receipt(NamedTuple):
    """For one piece that was written."""

    dataset: str
    start: int
    n_bytes: int
    crc: int


class LostWriteError(RunError):
    """What was written is not what is read back."""


def write(path: Path, layout: Layout, share: Share, comm: Any = None) -> list[Receipt]:
    """With a communicator, all its ranks must call this. `seal` then completes the file."""
    transfer = None
    options: dict[str, Any] = {"locking": False}
    if comm is not None:
        transfer, options = h5py.h5p.create(h5py.h5p.DATASET_XFER), {"driver": "mpio", "comm": comm}
        transfer.set_dxpl_mpio(h5py.h5fd.MPIO_COLLECTIVE)
    # No `with`: closing is collective, and would hang a rank that is leaving with an error.
    file = h5py.File(path, "w", libver=checksums.CHECKED_LAYOUT, **options)
    file.attrs.update(layout.attributes)
    for table in TABLES:
        file.create_group(table)
    datasets = {
        name: file.create_dataset(name, (length,), dtype)
        for name, (dtype, length) in layout.datasets.items()
    }
    receipts = []
    for turn in range(-1, layout.n_rounds):
        pieces: Pieces = {}
        if turn < 0:
            pieces = {name: (0, data) for name, data in share.whole.items()}
        elif turn < len(share.batches):
            pieces = _pieces(share.batches[turn], layout)
        for name, dataset in datasets.items():
            if len(dataset) and name.endswith("/values") == (turn >= 0):
                start, data = pieces.get(name, (0, np.zeros(0)))
                _write_slab(dataset, start, data, transfer)
                if len(data):
                    receipts.append(Receipt(name, start, data.nbytes, checksums.crc_of(data)))
    file.close()
    return receipts


def seal(path: Path, layout: Layout, receipts: list[Receipt]) -> None:
    """Stores the checksums of all that the writers wrote, and reads the file back against them.

    MPI-IO can lose a write without a word, and the journals are about to be deleted.
    """
    crcs = dict.fromkeys(layout.datasets, 0)
    for name, start, n_bytes, crc in sorted(receipts):
        crcs[name] = checksums.joined_crc(crcs[name], crc, n_bytes) if start else crc
    try:
        with (
            reading(path),
            h5py.File(path, "r+", libver=checksums.CHECKED_LAYOUT, locking=False) as file,
        ):
            checksums.store(file, crcs)
        open_result_file(path).close()
    except InputError:
        raise LostWriteError(
            f"the results did not reach {path} intact. Is the disk full?"
        ) from None


def write_alone(path: Path, layout: Layout, share: Share) -> None:
    seal(path, layout, write(path, layout, share))
