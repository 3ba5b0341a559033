"""Exact mean lifetimes of SIS on a star, in logarithms so that nothing overflows."""
from libc.math cimport INFINITY, exp, fabs, log, log1p
from libc.stdint cimport int64_t

import numpy as np

cdef double RESCALED_BEYOND = 1e30  # leaves one level's factor nearly all the range of a float


cdef inline double log_sum(double a, double b) noexcept nogil:
    return max(a, b) + log1p(exp(-fabs(a - b))) if max(a, b) > -INFINITY else -INFINITY


def log_lifetimes(int64_t leaves, double rate):
    """Entry [j, h] starts from j infected leaves, and the hub infected if h = 1.

    Level by level from the top, excursions above j leaves fold into a longer stay at level j and
    an extra rate for the hub to be found healthy. No step subtracts, so no digit is lost.
    """
    cdef double[:, ::1] log_time = np.empty((leaves + 1, 2))  # at first, until j − 1 leaves
    cdef double[:, ::1] hub_off = np.empty((leaves + 1, 2))   # the chance of h = 0 by then
    cdef double up, off = 1, on, total, log_stay = 0
    cdef int64_t j, h
    with nogil:
        for j in range(leaves, 0, -1):
            on = rate * j
            total = off + on + j
            log_time[j, 0] = log_sum(log_stay + log(on), log(off + j)) - log(j * total)
            log_time[j, 1] = log_sum(log_stay + log(on + j), log(off)) - log(j * total)
            hub_off[j, 0], hub_off[j, 1] = (off + j) / total, off / total
            up = rate * (leaves - j + 1)
            off = 1 + up * hub_off[j, 1]
            log_stay = log_sum(0, log(up) + log_time[j, 1])
        log_time[0, 0], log_time[0, 1] = -INFINITY, log_stay - log(off)
        for j in range(1, leaves + 1):
            for h in range(2):
                log_time[j, h] = log_sum(log_time[j, h], log_sum(
                    log(hub_off[j, h]) + log_time[j - 1, 0],
                    log1p(-hub_off[j, h]) + log_time[j - 1, 1]))
    return np.asarray(log_time)


def log_lifetime_from_hub(int64_t leaves, double rate):
    """Entry [0, 1] of `log_lifetimes`, with no logarithm at each level: a scale takes its place."""
    cdef double up, off = 1, on, total, stay = 1, unit = 1, log_scale = 0
    cdef int64_t j
    with nogil:
        for j in range(leaves, 0, -1):
            on, up = rate * j, rate * (leaves - j + 1)
            total = off + on + j
            stay = unit + up / (j * total) * (stay * (on + j) + off * unit)
            off = 1 + up * (off / total)
            if stay > RESCALED_BEYOND:
                log_scale += log(stay)
                unit, stay = exp(-log_scale), 1
    return log_scale + log(stay) - log(off)
