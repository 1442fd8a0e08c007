// As sizes.c, for receivers, and for decoders that search offsets.
//
// receiver-sizes.txt is what the first release with a receiver printed on an x86-64, and is never
// regenerated. A size of 0 stands for a configuration that it refused.

#include <string.h>

#include <rodd.h>

#include "expect.h"

enum { LISTENER = 1, FINDS = 2, TRACKS = 4 };

// A preset, or m, n1, n2 and m0.
static const struct {
    const char *name;
    uint32_t code[4];
} profiles[] = {
    {"chirp-1024", {0}},     {"chirp-4096", {0}},     {"mac48", {0}},
    {"pulse-1024", {0}},     {"ipv4", {0}},           {"m 4", {4, 4, 4, 2}},
    {"m 7", {7, 7, 7, 1}},   {"m 8", {8, 8, 8, 2}},   {"m0 0", {10, 10, 10, 0}},
    {"m 14", {14, 14, 14, 7}}, {"m 16", {16, 16, 48, 8}},
};

static const struct {
    const char *name;
    uint32_t samples_per_symbol, guard;
    // As shares of a quarter of the slots, or of 1,024 symbols if that is less.
    float offset, delay;
    uint32_t max_known, flags;
} uses[] = {
    {"plain", 1, 0, 0, 0, 0, 0},
    {"oversampled", 8, 2, 0, 0, 0, LISTENER},
    {"small offsets", 1, 0, 0.004f, 0, 0, LISTENER},
    {"all offsets", 1, 0, 1, 0, 0, 0},
    {"small delays", 2, 0, 0, 0.002f, 0, LISTENER},
    {"all delays", 4, 0, 0, 1, 0, 0},
    {"cheap radios", 4, 0, 0.78f, 0.01f, 0, LISTENER},
    {"both ranges", 8, 2, 1, 1, 0, LISTENER},
    {"one known", 1, 0, 0, 0, 1, 0},
    {"many known", 1, 0, 0, 0, 100000, LISTENER},
    {"tracking", 1, 0, 0, 0, 0, TRACKS},
    {"cheap radios, known, tracking", 4, 0, 0.78f, 0.01f, 1000, LISTENER | TRACKS},
    {"finding", 1, 0, 0, 0, 0, FINDS},
    {"finding offsets", 1, 0, 0.78f, 0, 0, FINDS},
    {"finding cheap radios", 4, 0, 0.78f, 0.01f, 0, FINDS},
    {"finding with everything", 8, 2, 1, 1, 1000, FINDS | TRACKS},
};

static FILE *record;
static int grown;

static rodd_config configure(size_t profile, size_t use) {
    const uint32_t *code = profiles[profile].code;
    rodd_config config;
    size_t slots;
    OK(rodd_config_init(code[0] ? "chirp-1024" : profiles[profile].name, &config, sizeof config));
    if (code[0]) config.m = code[0], config.n1 = code[1], config.n2 = code[2], config.m0 = code[3];
    OK(rodd_frame_len(&config, &slots));
    config.samples_per_symbol = uses[use].samples_per_symbol, config.guard = uses[use].guard;
    config.max_offset = uses[use].offset * (float)(slots / 4);
    config.max_delay = uses[use].delay * (float)(slots > 4096 ? 1024 : slots / 4);
    config.max_known = uses[use].max_known;
    if (uses[use].flags & LISTENER) config.listener = 1;
    config.find_frames = uses[use].flags & FINDS, config.track = uses[use].flags & TRACKS;
    return config;
}

static void check(const char *name, const char *handle, const rodd_config *config, size_t size) {
    size_t recorded;
    if (!record) {
        printf(" %zu", size);
        return;
    }
    EXPECT(fscanf(record, "%zu", &recorded) == 1);
    if (recorded == 0 || (size != 0 && size <= recorded)) return;
    printf("%s, effort %u, %u neighbors: the %s went from %zu to %zu bytes\n", name, config->effort,
           config->max_neighbors, handle, recorded, size);
    grown = 1;
}

// One line, with each capacity at each effort.
static void measure(size_t profile, size_t use) {
    static const uint32_t capacities[] = {1, 32, 128, 1024};
    char name[80], recorded_name[80];
    rodd_config config = configure(profile, use);
    snprintf(name, sizeof name, "%s, %s", profiles[profile].name, uses[use].name);
    if (record) EXPECT(fscanf(record, " %79[^:]:", recorded_name) == 1 && !strcmp(name, recorded_name));
    else printf("%s:", name);
    for (config.effort = 0; config.effort <= RODD_EFFORT_PAPER; config.effort++) {
        for (size_t i = 0; i < COUNT(capacities); i++) {
            size_t size;
            config.max_neighbors = capacities[i];
            check(name, "receiver", &config, rodd_receiver_size(&config, &size) ? 0 : size);
            if (config.max_offset > 0 && config.max_delay == 0 && !config.find_frames)
                check(name, "decoder", &config, rodd_decoder_size(&config, &size) ? 0 : size);
        }
    }
    if (!record) printf("\n");
}

int main(int count, char **arguments) {
    if (count > 1) EXPECT((record = fopen(arguments[1], "r")) != NULL);
    for (size_t profile = 0; profile < COUNT(profiles); profile++)
        for (size_t use = 0; use < COUNT(uses); use++) measure(profile, use);
    return grown;
}
