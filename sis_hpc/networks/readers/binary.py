"""The files of NumPy, SciPy, MATLAB and Excel, read by their libraries. No pickle is loaded."""

import csv
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy import sparse

from sis_hpc.errors import InputError
from sis_hpc.networks.read_options import ReadOptions
from sis_hpc.networks.readers.arrays import from_array
from sis_hpc.networks.readers.edges import Edges, check_declared_size
from sis_hpc.networks.readers.matrices import from_matrix
from sis_hpc.networks.readers.source import choose_member


@contextmanager
def _refusing(problem: str, fix: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:  # each library has its own
        raise InputError(f"{problem} ({str(error)[:200]}): {fix}") from None


def _checked(matrix: Any) -> Any:
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix


def _from_variables(variables: dict[str, Any], options: ReadOptions, first_id: int) -> Edges:
    """The only square matrix if there is one, since the others then describe its vertices."""
    tables = {name: v for name, v in variables.items() if v.ndim == 2 and min(v.shape) > 1}
    square = [name for name, table in tables.items() if table.shape[0] == table.shape[1]]
    sizes = {size for name in square for size in tables[name].shape}
    is_clear = (
        square and options.member is None and all(sizes & set(t.shape) for t in tables.values())
    )
    name = choose_member(square if is_clear else list(tables), options.member, "matrix")
    read = from_matrix if sparse.issparse(tables[name]) else from_array
    edges = read(tables[name], options, first_id)
    edges.notes += [f"from {name}"] * (len(tables) > 1)
    return edges


def read_npy(data: bytes, options: ReadOptions) -> Edges:
    with _refusing("it is no array of numbers or text", "write it with numpy.save"):
        array = np.asarray(np.load(io.BytesIO(data), allow_pickle=False))
    return from_array(array, options)


def read_npz(data: bytes, options: ReadOptions) -> Edges:
    with (
        _refusing("it is no sparse matrix or array", "write it with scipy.sparse.save_npz"),
        np.load(io.BytesIO(data), allow_pickle=False) as arrays,
    ):
        if {"format", "shape"} <= set(arrays):
            check_declared_size(int(arrays["shape"].max()))
            variables = {"matrix": _checked(sparse.load_npz(io.BytesIO(data)))}
        else:
            variables = {name: np.asarray(array) for name, array in arrays.items()}
    return _from_variables(variables, options, 0)


def _numeric_variables(found: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Also those in structures, such as SuiteSparse's Problem.A."""
    variables: dict[str, Any] = {}
    for name, value in found.items():
        if isinstance(value, dict):
            variables |= _numeric_variables(value, f"{prefix}{name}.")
        elif sparse.issparse(value) or (
            isinstance(value, np.ndarray) and value.dtype.kind in "biufc"
        ):
            variables[prefix + name] = _checked(value)
    return variables


def read_mat(data: bytes, options: ReadOptions) -> Edges:
    from scipy.io import loadmat

    with _refusing("it is no MATLAB file that SciPy reads", "write it with save(…, '-v7')"):
        variables = _numeric_variables(loadmat(io.BytesIO(data), simplify_cells=True))
    return _from_variables(variables, options, 1)


def _cell_text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else str(value).replace("\n", " ")


def sheet_as_text(data: bytes, member: str | None) -> tuple[bytes, list[str]]:
    """A sheet of a workbook with tabs between its cells, a line for each row; and which it was."""
    import openpyxl

    with _refusing("it is no Excel workbook that can be read", "save the edges as CSV"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        for sheet in sheets.values():
            sheet.reset_dimensions()  # which some programs state wrongly
        filled = [name for name, sheet in sheets.items() if any(map(any, sheet.values))]
        name = choose_member(filled, member, "sheet")
        rows = [list(map(_cell_text, row)) for row in sheets[name].values]
    width = max(i + 1 for row in rows for i, cell in enumerate(row) if cell)
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows((row + [""] * width)[:width] if any(row) else [] for row in rows)
    return text.getvalue().encode(), [f"from the sheet {name}"] * (len(filled) > 1)
