from libc.stdint cimport uint64_t


cdef extern from "hardware.h" nogil:
    void prefetch "sis_prefetch"(const void* address)
    bint rarely "sis_rarely"(bint condition)
    uint64_t high_product "sis_high_product"(uint64_t a, uint64_t b)
    const void* choose "sis_choose"(bint condition, const void* if_true, const void* if_false)
    uint64_t load_vertex "sis_load_vertex"(const void* neighbour_or_token)
    uint64_t load_word "sis_load_word"(const void* unaligned)
    uint64_t lowest_bit "sis_lowest_bit"(uint64_t word)
    uint64_t count_bits "sis_count_bits"(uint64_t word)
    uint64_t double_bits "sis_double_bits"(double value)


cdef inline uint64_t blend(uint64_t condition, uint64_t if_one, uint64_t if_zero) noexcept nogil:
    # Never a branch, however many of them share a condition.
    return if_zero ^ (-condition & (if_zero ^ if_one))
