# Vertices are numbered by falling degree, so a row of the CSR is found from its degree class
# and needs no offset array. Degrees.table in networks/degrees.py builds these tables.
from libc.stdint cimport int64_t, uint16_t, uint64_t

from hardware cimport double_bits, rarely


cdef struct DegreeClass:
    int64_t degree
    int64_t vertex_end   # one past the last vertex of the class
    int64_t edge_end     # one past its last stub
    int64_t edge_base    # the row of vertex v starts at edge_base + v * degree


cdef struct ClassTable:
    const DegreeClass* classes
    const uint16_t* by_vertex  # by_vertex[log_bin(v)] is at most the class of v
    const uint16_t* by_stub    # by_stub[log_bin(s)] is at most the class that owns stub s


cdef inline ClassTable class_table(const int64_t[:, ::1] classes, const uint16_t[::1] by_vertex,
                                   const uint16_t[::1] by_stub) noexcept:
    return ClassTable(<const DegreeClass*>&classes[0, 0], &by_vertex[0], &by_stub[0])


cdef inline uint64_t log_bin(int64_t index) noexcept nogil:
    # 512 bins to the octave: narrow among the hubs, where the classes are narrow.
    return (double_bits(<double>(index + 1)) >> 43) - (1023 << 9)


cdef inline uint64_t class_of(const ClassTable* table, int64_t vertex) noexcept nogil:
    cdef uint64_t found = table.by_vertex[log_bin(vertex)]
    while rarely(vertex >= table.classes[found].vertex_end):
        found += 1
    return found


cdef inline int64_t row_start(const DegreeClass* own, int64_t vertex) noexcept nogil:
    return own.edge_base + vertex * own.degree


cdef inline uint64_t class_of_stub(const ClassTable* table, int64_t stub) noexcept nogil:
    cdef uint64_t found = table.by_stub[log_bin(stub)]
    while rarely(stub >= table.classes[found].edge_end):
        found += 1
    return found


cdef inline int64_t owner_in(const DegreeClass* own, int64_t stub) noexcept nogil:
    # Floating-point division is the faster one, and exact enough below 2^52.
    return <int64_t>(<double>(stub - own.edge_base) / <double>own.degree)


cdef inline int64_t owner_of(const ClassTable* table, int64_t stub) noexcept nogil:
    return owner_in(table.classes + class_of_stub(table, stub), stub)
