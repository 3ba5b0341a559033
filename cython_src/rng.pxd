# Doty-Humphrey's SFC64 generator: the stream and state layout of numpy.random.SFC64.
from libc.math cimport log
from libc.stdint cimport int64_t, uint64_t

from hardware cimport high_product


cdef struct Rng:
    uint64_t a
    uint64_t b
    uint64_t c
    uint64_t counter


cdef inline Rng rng_from(const uint64_t* words) noexcept nogil:
    return Rng(words[0], words[1], words[2], words[3])


cdef inline uint64_t peek(const Rng* rng) noexcept nogil:
    # What the next draw will give.
    return rng.a + rng.b + rng.counter


cdef inline uint64_t draw(Rng* rng) noexcept nogil:
    cdef uint64_t result = peek(rng)
    rng.counter += 1
    rng.a = rng.b ^ (rng.b >> 11)
    rng.b = rng.c + (rng.c << 3)
    rng.c = ((rng.c << 24) | (rng.c >> 40)) + result
    return result


cdef inline uint64_t draw_below(Rng* rng, uint64_t bound) noexcept nogil:
    # Uneven by at most bound / 2^64.
    return high_product(draw(rng), bound)


cdef inline double draw_uniform(Rng* rng) noexcept nogil:
    # Never 0 or 1.
    return (<int64_t>(draw(rng) >> 12) + 0.5) * (1.0 / 4503599627370496.0)


cdef inline double draw_gamma(Rng* rng, int64_t count) noexcept nogil:
    # The sum of `count` exponential waits of mean 1.
    cdef double total = 0, product = 1
    cdef int64_t _
    for _ in range(count):
        if product < 1e-280:
            total -= log(product)
            product = 1
        product *= draw_uniform(rng)
    return total - log(product)
