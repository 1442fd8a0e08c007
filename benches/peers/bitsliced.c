// A bit-sliced filter for strikes, from samples to survivors. Build with -O3 -march=native.
//
// The matrix is kept twice: as a row of address bits per slot, and as a column per address. The rows
// of the first silent slots go through saturating counters, one bit plane per count. The few
// addresses that those leave are counted exactly on their columns. The caller gives the threshold,
// so unlike a rodd frame it estimates no noise or DC, and measures no power.

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#if defined(__AVX2__)
#include <immintrin.h>
#endif

// A tile is one register. The compiler keeps a wider vector in memory.
#if defined(__AVX512F__)
enum { TILE = 512 };
#elif defined(__AVX2__)
enum { TILE = 256 };
#else
enum { TILE = 128 };
#endif
enum { SLOTS = 1024, WORDS = SLOTS / 64, MAX_TOLERANCE = 3, SIDE_BY_SIDE = 4 };
typedef uint64_t bits __attribute__((vector_size(TILE / 8)));

typedef struct {
    size_t count, blocks;
    // For each block of tiles, for each slot, the bits of the block's addresses.
    bits (*rows)[SLOTS][SIDE_BY_SIDE];
    uint64_t (*columns)[WORDS];
} bitsliced;

// `columns` has 1,024 bits for each of `count` addresses.
bitsliced *bitsliced_create(const uint64_t *columns, size_t count) {
    enum { BLOCK = TILE * SIDE_BY_SIDE };
    bitsliced *self = malloc(sizeof *self);
    self->count = count, self->blocks = (count + BLOCK - 1) / BLOCK;
    self->rows = aligned_alloc(64, self->blocks * sizeof *self->rows);
    self->columns = aligned_alloc(64, count * sizeof *self->columns);
    memcpy(self->columns, columns, count * sizeof *self->columns);
    memset(self->rows, 0, self->blocks * sizeof *self->rows);
    for (size_t address = 0; address < self->blocks * BLOCK; address++)
        for (int word = 0; word < WORDS; word++)
            // Addresses that only fill the last block send in every slot.
            for (uint64_t on = address < count ? self->columns[address][word] : ~0ull; on; on &= on - 1) {
                bits *row = self->rows[address / BLOCK][64 * word + __builtin_ctzll(on)];
                row[address % BLOCK / TILE][address % TILE / 64] |= 1ull << address % 64;
            }
    return self;
}

void bitsliced_destroy(bitsliced *self) { free(self->rows), free(self->columns), free(self); }

// The bits of the 64 samples at `iq` whose energy is below `threshold`.
static inline uint64_t silent_word(const float *iq, float threshold) {
    uint64_t word = 0;
#if defined(__AVX512F__)
    const __m512i even = _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
    const __m512i odd = _mm512_add_epi32(even, _mm512_set1_epi32(1));
    for (int i = 0; i < 64; i += 16) {
        const __m512 a = _mm512_loadu_ps(iq + 2 * i), b = _mm512_loadu_ps(iq + 2 * i + 16);
        const __m512 re = _mm512_permutex2var_ps(a, even, b), im = _mm512_permutex2var_ps(a, odd, b);
        word |= (uint64_t)_mm512_cmplt_ps_mask(re * re + im * im, _mm512_set1_ps(threshold)) << i;
    }
#elif defined(__AVX2__)
    for (int i = 0; i < 64; i += 8) {
        const __m256 a = _mm256_loadu_ps(iq + 2 * i), b = _mm256_loadu_ps(iq + 2 * i + 8);
        const __m256 energies = (__m256)_mm256_permute4x64_pd((__m256d)_mm256_hadd_ps(a * a, b * b), 0xD8);
        const __m256 below = _mm256_cmp_ps(energies, _mm256_set1_ps(threshold), _CMP_LT_OQ);
        word |= (uint64_t)_mm256_movemask_ps(below) << i;
    }
#else
    for (int i = 0; i < 64; i++)
        word |= (uint64_t)(iq[2 * i] * iq[2 * i] + iq[2 * i + 1] * iq[2 * i + 1] < threshold) << i;
#endif
    return word;
}

// Lists the places of the bits of `word`, from `first`. It may write 64 entries.
static inline size_t list_slots(uint64_t word, uint16_t first, uint16_t *slots) {
    size_t count = 0;
#if defined(__AVX512VBMI2__)
    const __m512i places = _mm512_set_epi16(31, 30, 29, 28, 27, 26, 25, 24, 23, 22, 21, 20, 19, 18, 17,
                                            16, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
    for (int half = 0; half < 64; half += 32) {
        const uint32_t mask = (uint32_t)(word >> half);
        const __m512i all = _mm512_add_epi16(places, _mm512_set1_epi16((short)(first + half)));
        _mm512_storeu_si512(slots + count, _mm512_maskz_compress_epi16(mask, all));
        count += (size_t)__builtin_popcount(mask);
    }
#else
    for (; word; word &= word - 1) slots[count++] = (uint16_t)(first + __builtin_ctzll(word));
#endif
    return count;
}

static inline __attribute__((always_inline)) size_t
filter(const bitsliced *self, const uint64_t *silent, const uint16_t *slots, size_t rows,
       const int tolerance, uint32_t *survivors) {
    size_t candidates = 0, count = 0;
    for (size_t block = 0; block < self->blocks; block++) {
        // Plane k has the addresses with more than k strikes so far.
        bits more[SIDE_BY_SIDE][MAX_TOLERANCE + 1] = {0};
        for (size_t row = 0; row < rows; row += 2) {
#pragma GCC unroll 4
            for (int tile = 0; tile < SIDE_BY_SIDE; tile++) {
                // Two rows count as one. That halves the arithmetic, and is still a lower bound.
                const bits on = self->rows[block][slots[row]][tile] | self->rows[block][slots[row + 1]][tile];
#pragma GCC unroll 4
                for (int k = tolerance; k > 0; k--) more[tile][k] |= more[tile][k - 1] & on;
                more[tile][0] |= on;
            }
        }
        uint64_t left[SIDE_BY_SIDE * TILE / 64];
        uint32_t alive = 0;
#pragma GCC unroll 4
        for (int tile = 0; tile < SIDE_BY_SIDE; tile++) {
            const bits kept = ~more[tile][tolerance];
            memcpy(left + tile * TILE / 64, &kept, sizeof kept);
        }
        for (int word = 0; word < SIDE_BY_SIDE * TILE / 64; word++) alive |= (uint32_t)(left[word] != 0) << word;
        for (; alive; alive &= alive - 1) {
            const int word = __builtin_ctz(alive);
            for (uint64_t rest = left[word]; rest; rest &= rest - 1) {
                const size_t address = block * SIDE_BY_SIDE * TILE + 64 * (size_t)word + (size_t)__builtin_ctzll(rest);
                if (address >= self->count) break;
                __builtin_prefetch(self->columns[address]), __builtin_prefetch(self->columns[address] + 8);
                survivors[candidates++] = (uint32_t)address;
            }
        }
    }
    for (size_t i = 0; i < candidates; i++) {
        const uint64_t *column = self->columns[survivors[i]];
        uint64_t strikes = 0;
        for (int word = 0; word < WORDS; word++) strikes += (uint64_t)__builtin_popcountll(column[word] & silent[word]);
        survivors[count] = survivors[i];
        count += strikes <= (uint64_t)tolerance;
    }
    return count;
}

// Lists the addresses with at most `tolerance` (0 to 3) pulses in the slots that are `heard` and whose
// energy is below `threshold`, and returns their number. `survivors` has room for every address. At
// most `rows` silent slots are filtered on, which trades the filter's time against the exact counts'.
size_t bitsliced_survivors(const bitsliced *self, const float *iq, const uint64_t *heard,
                           float threshold, int tolerance, size_t rows, uint32_t *survivors) {
    uint64_t silent[WORDS];
    uint16_t slots[SLOTS + 64];
    size_t listed = 0;
    for (int word = 0; word < WORDS; word++) {
        silent[word] = silent_word(iq + 128 * word, threshold) & heard[word];
        if (listed < rows) listed += list_slots(silent[word], (uint16_t)(64 * word), slots + listed);
    }
    rows = (listed < rows ? listed : rows) / 2 * 2;
    switch (tolerance) {
    case 0: return filter(self, silent, slots, rows, 0, survivors);
    case 1: return filter(self, silent, slots, rows, 1, survivors);
    case 2: return filter(self, silent, slots, rows, 2, survivors);
    default: return filter(self, silent, slots, rows, 3, survivors);
    }
}
