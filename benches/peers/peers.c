// The peers, each behind the interface that the benchmark calls. FFHT is compiled twice beside
// this file, with its entry point renamed.

#include <stddef.h>
#include <stdint.h>

#include <volk/volk.h>

int ffht_avx(float *data, int log_len);

// The peak of the spectrum of the autocorrelation at shift len / 2.
//
// One real transform of the interleaved parts is FFHT's fastest way to a complex one. Its extra
// stage turns and scales every bin alike, so the peak stays where it is.
uint32_t peer_autocorrelation_peak(const lv_32fc_t *samples, lv_32fc_t *scratch, int log_len) {
    const unsigned len = 1u << log_len, half = len / 2;
    uint32_t peak;
    volk_32fc_x2_multiply_conjugate_32fc(scratch, samples + half, samples, half);
    volk_32fc_x2_multiply_conjugate_32fc(scratch + half, samples, samples + half, half);
    ffht_avx((float *)scratch, log_len + 1);
    volk_32fc_index_max_32u(&peak, scratch, len);
    return peak;
}

// The same for the products of the halves alone, which is all that the sliding transform gives.
uint32_t peer_halves_peak(const lv_32fc_t *samples, lv_32fc_t *scratch, int log_len) {
    const unsigned half = 1u << (log_len - 1);
    uint32_t peak;
    volk_32fc_x2_multiply_conjugate_32fc(scratch, samples + half, samples, half);
    ffht_avx((float *)scratch, log_len);
    volk_32fc_index_max_32u(&peak, scratch, half);
    return peak;
}

enum { WORDS = 1024 / 64 };

static inline int strikes_of(const uint64_t *column, const uint64_t *silent) {
    int strikes = 0;
    for (int word = 0; word < WORDS; word++) strikes += __builtin_popcountll(column[word] & silent[word]);
    return strikes;
}

// The bits that each column of 1,024 bits shares with `silent`.
void peer_strikes(const uint64_t *columns, size_t count, const uint64_t *silent, uint32_t *strikes) {
    for (size_t column = 0; column < count; column++)
        strikes[column] = (uint32_t)strikes_of(columns + column * WORDS, silent);
}

// How many columns share at most `tolerance` bits with `silent`.
size_t peer_survivors(const uint64_t *columns, size_t count, const uint64_t *silent, int tolerance) {
    size_t survivors = 0;
    for (size_t column = 0; column < count; column++)
        survivors += strikes_of(columns + column * WORDS, silent) <= tolerance;
    return survivors;
}
