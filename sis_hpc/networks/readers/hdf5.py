"""Our own network file, which keeps the numbering and so the results; see docs/file-format.md."""

import os
from dataclasses import replace
from pathlib import Path
from typing import IO

import h5py
import numpy as np
from numpy.typing import NDArray

from sis_hpc import checksums
from sis_hpc.errors import InputError
from sis_hpc.memory import Scalar, lazy_zeros
from sis_hpc.networks.network import Degrees, Network, check_size
from sis_hpc.networks.subgraphs import rows_of

SIGNATURE = b"\x89HDF"
_NAME = "sis-hpc network"
# A reader of version 1 would overlook weights, directions and rates, and so must refuse them.
_PLAIN_VERSION, _LATEST_VERSION = 1, 2


def write_network(network: Network, path: str | os.PathLike[str]) -> None:
    """Write a network file, which loads fast and gives the same results as the network itself.

    Parameters
    ----------
    network : Network
        Its numbering, labels, weights, directions and healing rates are all kept.
    path : str or path
        The new HDF5 file. An existing file is never replaced.

    Examples
    --------
    >>> import pathlib, tempfile, sis_hpc
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     sis_hpc.write_network(sis_hpc.star(5), pathlib.Path(folder, "star.h5"))
    ...     sis_hpc.load_network(pathlib.Path(folder, "star.h5")).n_edges
    5
    """
    optional = {
        "label": network.labels,
        "weight": network.weights,
        "healing_rate": network.healing_rates,
    }
    arrays = {
        "degree": network.degrees.values,
        "degree_count": network.degrees.counts,
        "neighbours": network.neighbours,
        **{name: array for name, array in optional.items() if array is not None},
    }
    try:
        file = h5py.File(path, "w-", libver=checksums.CHECKED_LAYOUT, locking=False)
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {os.strerror(error.errno or 17)}. Choose another name"
        ) from None
    try:
        with file:
            file.update(arrays)
            if network.features:
                file.attrs["directed"] = network.is_directed
            file.attrs.update(
                format=_NAME,
                format_version=_LATEST_VERSION if network.features else _PLAIN_VERSION,
                annealed=network.is_annealed,
                checksum=network.checksum(),
            )
            checksums.store(file, {name: checksums.crc_of(a) for name, a in arrays.items()})
    except BaseException:
        Path(path).unlink()
        raise


def _is_symmetric(network: Network) -> bool:
    """x·Ay = y·Ax for random small integers, whose sums are exact."""
    if network.weights is not None:  # small integers that tell the weights apart
        marks = network.weights.view(np.uint32) % 31 + 1
        network = replace(network, weights=marks.astype(np.float32))
    x, y = np.random.default_rng(0).integers(256, size=(2, network.n_vertices), dtype=np.uint8)
    multiply = rows_of(network).multiply
    return bool(multiply(x.astype(float)) @ y == multiply(y.astype(float)) @ x)


def _on_huge_pages(dataset: h5py.Dataset, dtype: type[Scalar]) -> NDArray[Scalar]:
    array = lazy_zeros(len(dataset), dtype)
    if len(array):
        dataset.read_direct(array)
    return array


def _check(file: h5py.File) -> bool:
    """Tells whether checksums vouch for the file.

    If so its attributes of text are left unread: HDF5 keeps them in a heap that has no checksum,
    and can hang on a damaged one.
    """
    has_rows = "neighbours" in list(file)
    if has_rows and file.attrs.get("format_version", 0) > _LATEST_VERSION:
        raise InputError("it comes from a later version: upgrade sis-hpc")
    if has_rows and checksums.verify(file):
        return True
    if str(file.attrs.get("format")) != _NAME:
        raise InputError("it is an HDF5 file, but no network: `sis-hpc convert` writes those")
    return False


def read_network_file(source: IO[bytes]) -> Network:
    try:
        with h5py.File(source, "r") as file:
            is_verified = _check(file)
            degrees = Degrees(
                file["degree"][:].astype(np.int64), file["degree_count"][:].astype(np.int64)
            )
            check_size(degrees.n_vertices)
            network = Network(
                degrees,
                _on_huge_pages(file["neighbours"], np.uint32),
                labels=file["label"][:] if "label" in file else None,
                is_annealed=bool(file.attrs["annealed"]),
                weights=_on_huge_pages(file["weight"], np.float32) if "weight" in file else None,
                is_directed=bool(file.attrs.get("directed", False)),
                healing_rates=file["healing_rate"][:] if "healing_rate" in file else None,
            )
            is_whole = is_verified or network.checksum() == file.attrs["checksum"]
    except InputError:
        raise
    except checksums.SIGNS_OF_DAMAGE as error:
        raise InputError(
            f"it is damaged: {checksums.cause_of(error)}. Restore it from a copy, or write it again"
        ) from None
    if not is_whole or not (network.is_annealed or network.is_directed or _is_symmetric(network)):
        raise InputError("its rows do not match its checksum or each other: write it again")
    return network
