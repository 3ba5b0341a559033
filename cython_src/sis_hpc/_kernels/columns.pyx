"""The fast path of the edge-list reader: columns of plain integers."""
from libc.stdint cimport int64_t

import numpy as np


cdef inline bint is_blank(unsigned char character, unsigned char delimiter) noexcept nogil:
    return (character == c" " or character == c"\t") and (delimiter == 0 or character != delimiter)


def read_integers(const unsigned char[::1] text, int64_t start, int64_t max_rows,
                  unsigned char delimiter, int64_t n_fields, int64_t n_wanted):
    """The first `n_wanted` columns, and the count of comment lines. `text` ends in a newline.

    A delimiter of 0 means runs of blanks. Returns None unless every line is blank, a comment, or
    has exactly `n_fields` unquoted fields of which the wanted ones are integers as Python prints
    them. The slow path deals with all else.
    """
    cdef int64_t[:, ::1] columns = np.empty((n_wanted, max_rows), np.int64)
    cdef int64_t at = start, row = 0, n_comments = 0, field, value, first
    cdef bint plain = True
    with nogil:
        while plain and at < text.shape[0]:
            while is_blank(text[at], delimiter):
                at += 1
            if text[at] == c"#" or text[at] == c"%" or text[at] == c"\n":
                n_comments += text[at] != c"\n"
                while text[at] != c"\n":
                    at += 1
                at += 1
                continue
            plain = row < max_rows
            field = 0
            while plain:
                if field < n_wanted:
                    first, value = at, 0
                    while c"0" <= text[at] <= c"9" and at - first < 18:
                        value = 10 * value + text[at] - c"0"
                        at += 1
                    columns[field, row] = value
                    plain = at > first and (text[first] != c"0" or at == first + 1)
                else:
                    while not (text[at] == c"\n" or text[at] == c'"' or (
                            text[at] == delimiter if delimiter else is_blank(text[at], 0))):
                        at += 1
                field += 1
                first = at
                while is_blank(text[at], delimiter):
                    at += 1
                if text[at] == c"\n":
                    break
                plain &= text[at] != c'"' and (text[at] == delimiter if delimiter else at > first)
                at += delimiter != 0
                while is_blank(text[at], delimiter):
                    at += 1
            plain &= field == n_fields
            at += 1
            row += 1
    return (np.asarray(columns)[:, :row], n_comments) if plain else None
