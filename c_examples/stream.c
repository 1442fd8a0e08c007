// Listens to cheap radios: carriers up to 200 cycles per frame off, and frames up to 2.5 symbols
// early or late. It reads what radio 42 hears, as 16-bit samples at four per symbol.
//
//     cc stream.c $(pkg-config --cflags --libs rodd)
//     ./a.out 72 4240 < ../tests/data/samples/cheap-radios.cs16

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include <rodd.h>

enum { BLOCK = 1000 };

static void check(int32_t status) {
    if (status == RODD_OK) return;
    fprintf(stderr, "rodd: %s\n", rodd_status_text(status));
    exit(EXIT_FAILURE);
}

static void print_frame(const rodd_receiver *receiver) {
    rodd_report report;
    check(rodd_receiver_report(receiver, &report, sizeof report));
    printf("frame at sample %" PRIu64 "\n", report.start);
    for (uint32_t i = 0; i < report.count; i++) {
        rodd_neighbor neighbor;
        check(rodd_receiver_neighbor(receiver, i, &neighbor, sizeof neighbor));
        printf("%9" PRIu64 " at %4.1f dB, %+6.1f cycles, %+.1f symbols\n", neighbor.address,
               neighbor.snr_db, neighbor.carrier_offset, neighbor.delay);
    }
}

int main(int count, char **arguments) {
    if (count != 3) {
        fprintf(stderr, "usage: %s START PERIOD < SAMPLES.cs16\n", arguments[0]);
        return EXIT_FAILURE;
    }
    rodd_config config;
    check(rodd_config_init("chirp-1024", &config, sizeof config));
    config.listener = 42;
    config.samples_per_symbol = 4;
    config.start = strtoull(arguments[1], NULL, 10);
    config.period = strtoull(arguments[2], NULL, 10);
    config.max_offset = 200;
    config.max_delay = 2.5f;

    rodd_receiver *receiver;
    check(rodd_receiver_create(&config, &receiver));
    int16_t block[2 * BLOCK];
    for (size_t len; (len = fread(block, 2 * sizeof *block, BLOCK, stdin)) > 0;) {
        const int16_t *iq = block;
        uint32_t complete;
        do {
            size_t taken;
            check(rodd_receiver_push_i16(receiver, iq, len, &taken, &complete));
            iq += 2 * taken, len -= taken;
            if (complete) print_frame(receiver);
        } while (complete);
    }
    rodd_receiver_destroy(receiver);
    return 0;
}
