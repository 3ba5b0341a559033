"""Splits delimited text into rows and fields, for the readers of tables.

A cell is a field as one integer: a whole number as Python prints it stands for itself, and any
other text for -1 - its place among the distinct words. The empty field is word 0.
"""
cimport cython
from libc.math cimport NAN
from libc.stdint cimport int64_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, realloc, strtod
from libc.string cimport memchr, memcmp, memcpy

from hardware cimport prefetch

import numpy as np

cdef enum:
    MAX_DIGITS = 18  # so that every number fits in 63 bits
    MAX_NUMBER_BYTES = 63
    MAX_BRACKETED_BYTES = 1000  # the longest label
    MAX_QUOTED_LINES = 20  # beyond that, a quote is taken to be left open
    KEPT_COMMENTS = 1000
    BATCH = 64  # words that are looked up together, so that their cache misses overlap

ctypedef const unsigned char* Text

cdef struct Span:
    Text start
    int64_t length

cdef struct Slot:
    uint32_t hash
    uint32_t word  # 0 if the slot is free

cdef struct Lookup:
    Span span
    uint32_t hash
    int64_t* cell  # to fill


cdef inline uint32_t hash_of(Span span) noexcept nogil:
    """FNV-1a, folded so that the upper bits count too."""
    cdef uint64_t value = 0xcbf29ce484222325ULL
    cdef int64_t i
    for i in range(span.length):
        value = (value ^ span.start[i]) * 0x100000001b3ULL
    return <uint32_t>(value ^ (value >> 32))


cdef double number_in(Span span) noexcept nogil:
    """With a decimal point or a decimal comma. NaN if it is no number."""
    cdef char digits[MAX_NUMBER_BYTES + 1]
    cdef char* end
    cdef int64_t i
    if not 0 < span.length <= MAX_NUMBER_BYTES:
        return NAN
    for i in range(span.length):
        digits[i] = c"." if span.start[i] == c"," else span.start[i]
    digits[span.length] = 0
    cdef double value = strtod(digits, &end)
    return value if end == digits + span.length else NAN


cdef inline int64_t whole_number_in(Span span) noexcept nogil:
    """-1 unless it is written as Python prints a number from 0 up."""
    cdef int64_t i, value = 0
    if not 0 < span.length <= MAX_DIGITS or (span.start[0] == c"0" and span.length > 1):
        return -1
    for i in range(span.length):
        if not c"0" <= span.start[i] <= c"9":
            return -1
        value = 10 * value + span.start[i] - c"0"
    return value


@cython.final
cdef class Words:
    """The distinct words of a text, which it keeps alive and points into."""
    cdef bytes text
    cdef Span* spans
    cdef Slot* slots  # open addressing, at most half full
    cdef int64_t n_slots, n_waiting
    cdef Lookup waiting[BATCH]
    cdef readonly int64_t count, longest

    def __cinit__(self, bytes text):
        self.text, self.count = text, 1
        self.grow()
        self.spans[0] = Span(text, 0)

    def __dealloc__(self):
        free(self.spans)
        free(self.slots)

    cdef int grow(self) except -1 nogil:
        cdef int64_t old, at, n_slots = max(2 * self.n_slots, 1024)
        cdef Span* spans = <Span*>realloc(self.spans, (n_slots // 2 + 1) * sizeof(Span))
        if spans == NULL:
            raise MemoryError()
        self.spans = spans
        cdef Slot* slots = <Slot*>calloc(n_slots, sizeof(Slot))
        if slots == NULL:
            raise MemoryError()
        for old in range(self.n_slots):
            if self.slots[old].word:
                at = self.slots[old].hash & (n_slots - 1)
                while slots[at].word:
                    at = (at + 1) & (n_slots - 1)
                slots[at] = self.slots[old]
        free(self.slots)
        self.slots, self.n_slots = slots, n_slots
        return 0

    cdef inline Slot* first_slot(self, uint32_t hash) noexcept nogil:
        return &self.slots[hash & (self.n_slots - 1)]

    cdef inline int look_up(self, Span span, int64_t* cell) except -1 nogil:
        """Fills the cell of a word that is not empty, at the latest in `finish_lookups`."""
        self.waiting[self.n_waiting] = Lookup(span, hash_of(span), cell)
        prefetch(self.first_slot(self.waiting[self.n_waiting].hash))
        self.n_waiting += 1
        return self.finish_lookups() if self.n_waiting == BATCH else 0

    cdef int finish_lookups(self) except -1 nogil:
        cdef int64_t i
        if 2 * (self.count + BATCH) > self.n_slots:
            self.grow()
        for i in range(self.n_waiting):
            prefetch(&self.spans[self.first_slot(self.waiting[i].hash).word])
        for i in range(self.n_waiting):
            prefetch(self.spans[self.first_slot(self.waiting[i].hash).word].start)
        for i in range(self.n_waiting):
            self.waiting[i].cell[0] = -1 - self.place_of(self.waiting[i].span, self.waiting[i].hash)
        self.n_waiting = 0
        return 0

    cdef inline int64_t place_of(self, Span span, uint32_t wanted) noexcept nogil:
        cdef int64_t at = wanted & (self.n_slots - 1)
        cdef Span* known
        while self.slots[at].word:
            if self.slots[at].hash == wanted:
                known = &self.spans[self.slots[at].word]
                if known.length == span.length and not memcmp(known.start, span.start, span.length):
                    return self.slots[at].word
            at = (at + 1) & (self.n_slots - 1)
        self.slots[at] = Slot(wanted, <uint32_t>self.count)
        self.spans[self.count] = span
        self.longest = max(self.longest, span.length)
        self.count += 1
        return self.count - 1

    def as_list(self):
        return [self.spans[i].start[:self.spans[i].length] for i in range(self.count)]

    def as_array(self):
        """Padded to the longest word."""
        words = np.zeros(self.count, f"S{max(self.longest, 1)}")
        cdef unsigned char[:, ::1] padded = words.view(np.uint8).reshape(self.count, -1)
        cdef int64_t i
        for i in range(self.count):
            memcpy(&padded[i, 0], self.spans[i].start, self.spans[i].length)
        return words


@cython.final
cdef class Splitter:
    """A cursor over the rows of `text`, which ends in a newline, from its line `line` at `start`.

    A delimiter of 0 means runs of blanks. A line that starts with one of `marks` is a comment.
    A field loses the blanks and the quotes around it, unless it has escaped quotes inside. A
    delimiter between brackets, as in (0, 1), does not split. `open_quote` is the line of a quote
    that is never closed, at which the rows end, or 0.
    """
    cdef bytes text
    cdef Text at
    cdef Text end
    cdef unsigned char delimiter
    cdef bytes marks  # each is followed by a zero
    cdef Text first_mark
    cdef bint starts_mark[256]
    cdef bint is_special[256]  # may end a field or open a bracket
    cdef int64_t next_line
    cdef Text comment_starts[KEPT_COMMENTS]
    cdef int64_t comment_lines[KEPT_COMMENTS]
    cdef bint row_goes_on
    cdef readonly int64_t line, n_comments, open_quote

    def __cinit__(self, bytes text, int64_t start, int64_t line, unsigned char delimiter, marks):
        if not text.endswith(b"\n") or not 0 <= start <= len(text):
            raise ValueError("the text must end in a newline, after its start")
        self.text, self.delimiter, self.next_line = text, delimiter, line
        self.at, self.end = <Text>text + start, <Text>text + len(text)
        self.marks = b"".join([mark + b"\0" for mark in marks])
        self.first_mark = self.marks
        for mark in marks:
            self.starts_mark[mark[0]] = True
        for character in b"\n([{" + (bytes([delimiter]) if delimiter else b" \t"):
            self.is_special[character] = True

    cdef inline bint is_blank(self, unsigned char character) noexcept nogil:
        return (character == c" " or character == c"\t") and character != self.delimiter

    cdef inline bint separates(self, unsigned char character) noexcept nogil:
        return character == c"\n" or (
            character == self.delimiter if self.delimiter else self.is_blank(character))

    cdef inline Text past_blanks(self, Text at) noexcept nogil:
        while self.is_blank(at[0]):
            at += 1
        return at

    cdef inline Text line_end(self, Text at) noexcept nogil:
        return <Text>memchr(at, c"\n", self.end - at)

    cdef bint is_comment(self, Text at) noexcept nogil:
        cdef Text mark = self.first_mark
        cdef int64_t i
        while self.starts_mark[at[0]] and mark[0]:
            i = 0
            while mark[i] and mark[i] == at[i] and at[i] != c"\n":
                i += 1
            if not mark[i]:
                return True
            while mark[i]:
                i += 1
            mark += i + 1
        return False

    cdef bint start_row(self) noexcept nogil:
        """Moves past comments and lines that hold only delimiters and empty quotes."""
        cdef Text content
        while self.at < self.end and not self.open_quote:
            self.line = self.next_line
            content = self.past_blanks(self.at)
            if self.is_comment(content):
                if self.n_comments < KEPT_COMMENTS:
                    self.comment_starts[self.n_comments] = content
                    self.comment_lines[self.n_comments] = self.line
                self.n_comments += 1
                content = self.line_end(content)
            while content[0] != c"\n":
                if content[0] == c'"' and content[1] == c'"' and self.separates(content[2]):
                    content += 2
                elif self.separates(content[0]) or self.is_blank(content[0]):
                    content += 1
                else:
                    self.row_goes_on = True
                    return True
            self.at = content + 1
            self.next_line += 1
        return False

    cdef Text past_brackets(self, Text opening) noexcept nogil:
        """Past a tuple, list, set or dictionary that closes on its line; else the next place."""
        cdef Text at = opening
        cdef int depth = 0
        cdef bint has_comma = False
        if opening[0] == c"{" and opening[1] == c"'":  # networkx's data, whose text may be anything
            at = self.line_end(opening)
            if (at - 1)[0] == c"}":
                return at
            at = opening
        while at[0] != c"\n" and at - opening < MAX_BRACKETED_BYTES:
            depth += at[0] == c"(" or at[0] == c"[" or at[0] == c"{"
            depth -= at[0] == c")" or at[0] == c"]" or at[0] == c"}"
            has_comma |= at[0] == c","
            at += 1
            if not depth:
                return at if has_comma else opening + 1
        return opening + 1

    cdef bint read_quoted(self, Span* field) noexcept nogil:
        """Whether the quote at the cursor encloses the whole field."""
        cdef Text at = self.at + 1
        cdef int64_t n_lines = 0
        cdef bint has_escapes = False
        while at[0] != c'"' or at[1] == c'"':
            if at[0] == c'"' or (at[0] == c"\\" and at[1] == c'"' and not self.separates(at[2])):
                has_escapes = True
                at += 1
            elif at[0] == c"\n":
                n_lines += 1
                if not self.delimiter:
                    return False
                if n_lines > MAX_QUOTED_LINES or at + 1 == self.end:
                    self.open_quote = self.line
                    return False
            at += 1
        if not self.separates(self.past_blanks(at + 1)[0] if self.delimiter else at[1]):
            self.open_quote = self.line if n_lines else self.open_quote
            return False
        field[0] = Span(self.at, at + 1 - self.at) if has_escapes else Span(
            self.at + 1, at - self.at - 1)
        self.at = at + 1
        self.next_line += n_lines
        return True

    cdef inline Span read_field(self) noexcept nogil:
        """Clears `row_goes_on` at the last field of a row."""
        cdef Span field
        cdef Text at = self.past_blanks(self.at)
        self.at = at
        if at[0] == c'"' and self.read_quoted(&field):
            at = self.at
        else:
            while True:
                while not self.is_special[at[0]]:
                    at += 1
                if self.separates(at[0]):
                    break
                if (at == self.at or (at - 1)[0] == c" ") and (self.delimiter in (0, c",")):
                    at = self.past_brackets(at)
                else:
                    at += 1
            field = Span(self.at, at - self.at)
        while field.length and self.is_blank(field.start[field.length - 1]):
            field.length -= 1
        while field.length and self.is_blank(field.start[0]):
            field = Span(field.start + 1, field.length - 1)
        at = self.past_blanks(at)
        if not self.delimiter and at[0] == c"#" and self.is_blank(at[1]) and self.is_comment(at):
            at = self.line_end(at)
        self.row_goes_on = at[0] != c"\n"
        self.next_line += not self.row_goes_on
        self.at = at + (self.delimiter != 0 or not self.row_goes_on)
        return field

    def __iter__(self):
        return self

    def __next__(self):
        """The fields of the next row, which is at `line`."""
        if not self.start_row():
            raise StopIteration
        fields = []
        while self.row_goes_on:
            field = self.read_field()
            fields.append(field.start[:field.length].decode())
        return fields

    def comments(self):
        """The line and the text of the first comments that were passed."""
        cdef Text start
        found = []
        for i in range(min(self.n_comments, KEPT_COMMENTS)):
            start = self.comment_starts[i]
            found.append((self.comment_lines[i], start[:self.line_end(start) - start].decode()))
        return found

    def widths(self, int64_t max_rows, int64_t usual):
        """The number of fields in each row, without empty ones beyond the usual number."""
        cdef uint16_t[::1] widths = np.empty(max_rows, np.uint16)
        cdef int64_t row = 0, count
        with nogil:
            while row < max_rows and self.start_row():
                count = 0
                while self.row_goes_on:
                    count += 1
                    if self.read_field().length or count <= usual:
                        widths[row] = <uint16_t>min(count, 65535)
                row += 1
        return np.asarray(widths)[:row]

    def cells(self, int64_t n_rows, columns):
        """An array of cells for each of these distinct columns, and the words in them."""
        cdef int64_t[:, ::1] cells = np.full((len(columns), n_rows), -1, np.int64)
        cdef int64_t[::1] wanted = np.array(columns, np.int64)
        cdef Words words = Words(self.text)
        cdef int64_t row = 0, column, i, value
        cdef Span field
        with nogil:
            while row < n_rows and self.start_row():
                column = 0
                while self.row_goes_on:
                    field = self.read_field()
                    for i in range(wanted.shape[0]):
                        if wanted[i] == column:
                            value = whole_number_in(field)
                            cells[i, row] = value
                            if value < 0 and field.length:
                                words.look_up(field, &cells[i, row])
                    column += 1
                row += 1
            words.finish_lookups()
        return np.asarray(cells), words

    def numbers(self, int64_t n_rows, int64_t wanted):
        """One column, with NaN where a row has no number there."""
        cdef double[::1] numbers = np.full(n_rows, np.nan)
        cdef int64_t row = 0, column, value
        cdef Span field
        with nogil:
            while row < n_rows and self.start_row():
                column = 0
                while self.row_goes_on:
                    field = self.read_field()
                    if column == wanted:
                        value = whole_number_in(field)
                        numbers[row] = value if value >= 0 else number_in(field)
                    column += 1
                row += 1
        return np.asarray(numbers)
