// Builds the frame that radio 42 hears from three neighbors, and decodes it.
//
//     cc discover.c $(pkg-config --cflags --libs rodd)

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include <rodd.h>

enum { SLOTS = 1024, NEIGHBORS = 3 };

static void check(int32_t status) {
    if (status == RODD_OK) return;
    fprintf(stderr, "rodd: %s\n", rodd_status_text(status));
    exit(EXIT_FAILURE);
}

int main(void) {
    rodd_config config;
    check(rodd_config_init("chirp-1024", &config, sizeof config));
    config.listener = 42;

    // The air adds up the neighbors' signatures and some noise.
    const uint64_t addresses[NEIGHBORS] = {1234, 56789, 1000000};
    const float gains[NEIGHBORS] = {8, -3, 1};
    float frame[2 * SLOTS], signature[2 * SLOTS];
    for (int i = 0; i < 2 * SLOTS; i++) frame[i] = (float)rand() / (float)RAND_MAX - 0.5f;
    for (int n = 0; n < NEIGHBORS; n++) {
        check(rodd_encode(&config, addresses[n], signature, SLOTS));
        for (int i = 0; i < 2 * SLOTS; i++) frame[i] += gains[n] * signature[i];
    }

    rodd_decoder *decoder;
    rodd_report report;
    check(rodd_decoder_create(&config, &decoder));
    check(rodd_decode_f32(decoder, frame, SLOTS, &report, sizeof report));
    for (uint32_t i = 0; i < report.count; i++) {
        rodd_neighbor neighbor;
        check(rodd_decoder_neighbor(decoder, i, &neighbor, sizeof neighbor));
        printf("%" PRIu64 " at %.1f dB\n", neighbor.address, neighbor.snr_db);
    }
    rodd_decoder_destroy(decoder);
    return 0;
}
