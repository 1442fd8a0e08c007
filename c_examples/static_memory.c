// Decodes 16-bit samples with no heap: the decoder lives in a static array.

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include <rodd.h>

enum { SLOTS = 1024, NEIGHBORS = 3 };

// rodd_decoder_size gives the exact need, and rodd_decoder_init refuses less.
static unsigned char memory[64 * 1024];
static int16_t frame[2 * SLOTS];

static void check(int32_t status) {
    if (status == RODD_OK) return;
    fprintf(stderr, "rodd: %s\n", rodd_status_text(status));
    exit(EXIT_FAILURE);
}

// Stands in for the converter of a radio that hears three neighbors.
static void receive(const rodd_config *config) {
    const uint64_t addresses[NEIGHBORS] = {1234, 56789, 1000000};
    const float gains[NEIGHBORS] = {800, -300, 100};
    static float signature[2 * SLOTS];
    for (int i = 0; i < 2 * SLOTS; i++) frame[i] = (int16_t)(rand() % 101 - 50);
    for (int n = 0; n < NEIGHBORS; n++) {
        check(rodd_encode(config, addresses[n], signature, SLOTS));
        for (int i = 0; i < 2 * SLOTS; i++) frame[i] += (int16_t)(gains[n] * signature[i]);
    }
}

int main(void) {
    rodd_config config;
    check(rodd_config_init("chirp-1024", &config, sizeof config));
    config.listener = 42;
    config.max_neighbors = 32;

    rodd_decoder *decoder;
    check(rodd_decoder_init(&config, memory, sizeof memory, &decoder));

    rodd_report report;
    receive(&config);
    check(rodd_decode_i16(decoder, frame, SLOTS, &report, sizeof report));
    for (uint32_t i = 0; i < report.count; i++) {
        rodd_neighbor neighbor;
        check(rodd_decoder_neighbor(decoder, i, &neighbor, sizeof neighbor));
        printf("%" PRIu64 " at %.1f dB\n", neighbor.address, neighbor.snr_db);
    }
    return 0;
}
