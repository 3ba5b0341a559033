/* What the kernels need from the compiler (GCC or Clang, any 64-bit processor). */
#ifndef SIS_HPC_HARDWARE_H
#define SIS_HPC_HARDWARE_H
#include <stdint.h>
#include <string.h>

/* setup.py does the same to each `cdef inline` function. */
#define SIS_INLINE inline __attribute__((always_inline))

#define sis_prefetch(address) __builtin_prefetch(address)
#define sis_lowest_bit(word) ((uint64_t)__builtin_ctzll(word))
#define sis_rarely(condition) __builtin_expect(!!(condition), 0)

static SIS_INLINE uint64_t sis_high_product(uint64_t a, uint64_t b) {
    return (uint64_t)(((__uint128_t)a * b) >> 64);
}

/* Without the instruction, the builtin is a call, around which a loop must save its registers. */
static SIS_INLINE uint64_t sis_count_bits(uint64_t word) {
#if defined(__x86_64__) && !defined(__POPCNT__)
    word -= word >> 1 & 0x5555555555555555;
    word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333);
    return ((word + (word >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56;
#else
    return (uint64_t)__builtin_popcountll(word);
#endif
}

/* condition ? a : b. The empty asm keeps it a conditional move: a branch would often mispredict. */
static SIS_INLINE const void *sis_choose(int condition, const void *a, const void *b) {
    __asm__("" : "+r"(a), "+r"(b));
    return condition ? a : b;
}

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "sis_load_vertex reads the lower half of a token, so it needs a little-endian processor"
#endif
static SIS_INLINE uint64_t sis_load_vertex(const void *neighbour_or_token) {
    uint32_t vertex;
    memcpy(&vertex, neighbour_or_token, sizeof vertex);
    return vertex;
}

static SIS_INLINE uint64_t sis_load_word(const void *unaligned) {
    uint64_t word;
    memcpy(&word, unaligned, sizeof word);
    return word;
}

static SIS_INLINE uint64_t sis_double_bits(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}
#endif
