from libc.stdint cimport int64_t, uint16_t, uint32_t, uint64_t

from observers cimport Sampling
from process cimport Process, Token
from sis_hpc._kernels.epidemic cimport Epidemic

cdef enum:
    N_FUNCTIONS = 4
    # The columns of a block's sums.
    GENERATOR = 0
    OVERLAP = N_FUNCTIONS * N_FUNCTIONS
    MOMENTS = OVERLAP + 2 * N_FUNCTIONS - 1
    SURVEY = MOMENTS + 3 * N_FUNCTIONS
    N_COLUMNS = SURVEY + 4


cdef struct Reader:
    const Process* process  # of which only the fixed parts are up to date during a burst
    uint16_t* cells         # each vertex's level; during a snapshot, its bin
    uint32_t* counts        # of each bin; 0 between snapshots
    Token* heads
    const double* by_bin    # 2 * N_FUNCTIONS numbers for each bin
    double* sums            # of the current block
    uint64_t n_levels
    bint counts_neighbours
    double gap
    double centre
    double decay
    double steepness
    double typical_n


cdef class Snapshots:
    cdef Reader reader
    cdef Epidemic epidemic
    cdef list borrowed  # keeps alive the arrays that `reader` points into
    cdef double[:, ::1] blocks
    cdef double to_next

    cdef void lend(self, Sampling* observer, int64_t block) noexcept nogil
