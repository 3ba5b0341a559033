"""Which two columns of a table are the ends of an edge: by the options, names or values."""

from sis_hpc.errors import InputError
from sis_hpc.networks.read_options import ReadOptions
from sis_hpc.networks.readers.doubt import Doubt, Reading
from sis_hpc.networks.readers.labels import COUNT
from sis_hpc.networks.readers.tabular import column_names as names
from sis_hpc.networks.readers.tabular import column_values, list_shapes
from sis_hpc.networks.readers.tabular.column_names import Pair, named_pairs
from sis_hpc.networks.readers.tabular.column_values import ColumnValues, could_be_end
from sis_hpc.networks.readers.tabular.layout import Layout
from sis_hpc.networks.readers.tabular.table import QUOTE_LABELS
from sis_hpc.networks.readers.tabular.text_matrix import AS_MATRIX

_MAX_COLUMNS, _MAX_NAMED_PAIRS = 24, 8
_NAME_THEM = "name the two ends yourself, with the option columns"


def _doubt(layout: Layout, pairs: list[Pair], lists: list[Reading]) -> Doubt:
    readings = lists + names.readings_of(pairs, layout.header)
    return Doubt("it does not tell which columns are an edge's ends", readings, _NAME_THEM)


def _by_named_pairs(layout: Layout, header: list[str]) -> Pair | None:
    series, pairs = names.series_in(header), named_pairs(header)[:_MAX_NAMED_PAIRS]
    if list_shapes.is_nomination_table(layout):
        is_whole = len(series) in (0, len(header) - 1)
        lists = list_shapes.neighbour_lists(layout) if is_whole else []
        raise Doubt(
            "its rows may each list a vertex and those that it names",
            lists + names.readings_of([(1, 2)] * (len(header) == 3), header),
            "keep only the column of the vertex and those of its nominees",
        )
    pairs = [pair for pair in pairs if len(series) < 3 or pair[0] not in series]
    if len(pairs) > 1:
        values = ColumnValues(layout.body, sorted({column for pair in pairs for column in pair}))
        if not all(column_values.names_alike(values, pairs[0], pair) for pair in pairs[1:]):
            raise _doubt(layout, pairs, [])
    return pairs[0] if pairs else None


def _check_shape(layout: Layout, columns: list[int], filled: list[int]) -> None:
    """Of a table with more than two columns that could be ends."""
    table = layout.body
    if all(2 * table.sampled(i).count("0") > len(table.sample) for i in columns[1:3]):
        raise Doubt("it looks like a matrix, but is no plain one", [AS_MATRIX])
    has_colons = all(field.endswith(":") for field in table.sampled(0))
    may_be_lists = has_colons or list_shapes.has_padded_lists(table)
    if may_be_lists and (lists := list_shapes.neighbour_lists(layout)):
        raise _doubt(layout, [(0, 1)] * (len(columns) == 3 and not has_colons), lists)
    has_data = table.sampled(filled[-1])[0].startswith("{")  # networkx's, after two labels
    has_words = not table.delimiter and not any(map(table.is_numeric, columns[:3]))
    if has_data or (has_words and list_shapes.splits_labels(table)):
        raise Doubt("its labels seem to hold the delimiter", [], f"{QUOTE_LABELS}; or {_NAME_THEM}")


def _by_values(layout: Layout, filled: list[int], options: ReadOptions) -> Pair:
    columns = [i for i in filled[:_MAX_COLUMNS] if could_be_end(layout.body.sampled(i))]
    if len(columns) < 2:
        raise InputError("it has no two columns of vertices, but fractions or dates: check it")
    if len(columns) == 2 and columns[1] in filled[:3]:
        return columns[0], columns[1]
    if len(columns) > 2:
        _check_shape(layout, columns, filled)
    values = ColumnValues(layout.body, columns)
    # Names that we do not know may still tell the user that the usual columns are not the ends.
    ends = None if layout.header_line else column_values.clear_ends(values, columns, filled)
    if ends:
        return ends
    is_triple = len(filled) == len(columns) == 3 and not layout.header_line
    if options.weight is True and is_triple and column_values.may_end_in_weights(values, *columns):
        return columns[0], columns[1]
    may_be_lists = columns == filled and values.lists_neighbours(*columns[:3])
    lists = list_shapes.neighbour_lists(layout) if may_be_lists else []
    are_lists = lists and len(columns) > 3 and values.overlap(columns[1], columns[2]) > 0
    raise _doubt(layout, [] if are_lists else column_values.likeliest_ends(values, columns), lists)


def find_ends(layout: Layout, filled: list[int], options: ReadOptions) -> Pair:
    """Among the columns that are `filled`, of which there are two or more."""
    header = layout.header
    if options.columns is not None:
        return names.chosen_pair(options.columns, header, layout.width)
    if header and (ends := _by_named_pairs(layout, header)):
        return ends
    valued = [name for name in (options.weight, options.tie) if isinstance(name, str)]
    taken = {int(name) - 1 for name in valued if COUNT.fullmatch(name)}
    taken |= {i for i, name in enumerate(header or ()) if name in valued}
    free = [i for i in filled if i not in taken]
    free = free if len(free) > 1 else filled
    named = [i for i in names.possible_ends(header or ()) if i in free]
    if len(free) == 2:
        return free[0], free[1]
    if len(named) == 2 and all(could_be_end(layout.body.sampled(i)) for i in named):
        return named[0], named[1]
    return _by_values(layout, free, options)
