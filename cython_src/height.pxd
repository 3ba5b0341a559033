# How far a state is from extinction: the sum, over regions, of a bent sum of its vertices' values.
# Heights are integers, so that a state has one height however it was reached.
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t


cdef struct Region:
    int64_t sum       # of the values of its infected vertices
    int64_t loss      # the part of that sum that does not count
    double knee       # from here on the slope falls from 1,
    double width      # for so long,
    double curvature  # by so much for each unit of the sum


cdef struct Height:
    const uint32_t* values
    const uint8_t* region_of
    Region* regions  # NULL if the network is of one piece, and nothing is bent
    int64_t total


cdef inline void add_value(Height* height, uint64_t vertex, int64_t sign) noexcept nogil:
    # The total is right again once the vertex's region has been bent.
    cdef int64_t change = sign * height.values[vertex]
    height.total += change
    if height.regions != NULL:
        height.regions[height.region_of[vertex]].sum += change


cdef inline void bend(Height* height, Region* region) noexcept nogil:
    cdef double beyond = max(region.sum - region.knee, 0.0)
    cdef double bent = min(beyond, region.width)
    cdef int64_t loss = <int64_t>(region.curvature * bent * (beyond - bent / 2))
    height.total += region.loss - loss
    region.loss = loss


cdef inline void change_height(Height* height, uint64_t vertex, int64_t sign) noexcept nogil:
    add_value(height, vertex, sign)
    if height.regions != NULL:
        bend(height, height.regions + height.region_of[vertex])
