// Programs reserve static memory by what a _size call once gave, so no size may ever grow.
//
// `sizes RECORD` fails if a configuration asks for more than its line in RECORD. `sizes` alone
// prints such a record, with the sizes in the order of `calls`. sizes-0.1.0.txt is what that
// release printed on an x86-64 with AVX2, and is never regenerated.

#include <string.h>

#include <rodd.h>

#include "expect.h"

enum { DECODER, CODEBOOK, SHARED_DECODER, FRONT_END, CALLS };
static const char *const calls[CALLS] = {"decoder", "codebook", "shared decoder", "front end"};

// m, n1, n2 and m0. The presets come first, here and below.
static const uint32_t chirps[][4] = {
    {10, 10, 10, 3}, {12, 8, 12, 4}, {12, 12, 36, 4}, {2, 1, 0, 0},   {2, 2, 2, 1},
    {3, 3, 0, 1},    {4, 4, 4, 2},   {5, 0, 5, 0},    {6, 6, 15, 3},  {7, 7, 7, 1},
    {8, 8, 0, 0},    {8, 8, 8, 4},   {9, 9, 23, 4},   {10, 10, 0, 5}, {10, 10, 10, 0},
    {10, 9, 55, 0},  {11, 4, 11, 2}, {14, 14, 14, 7}, {16, 16, 0, 0}, {16, 16, 48, 8},
};
// Slots, density and addresses. With no addresses the profile is segmented.
static const uint32_t pulses[][3] = {
    {1024, 2431, 10000}, {2048, 1153, 10000}, {1024, 2431, 0},  {16, 32768, 1},
    {16, 8192, 20},      {64, 1, 64},         {100, 9000, 65},  {256, 6000, 300},
    {1000, 32768, 1000}, {1024, 2431, 2},     {4096, 600, 5000}, {65536, 64, 100},
    {16, 8192, 0},       {256, 2000, 0},
};

static FILE *record;
static int grown;

// None of these options raised a size in 0.1.0, so one line stands for them all.
static rodd_config with_other_options(rodd_config config, uint32_t variant) {
    const int runs_here = rodd_backend_force(variant) == RODD_OK;
    OK(rodd_backend_force(RODD_BACKEND_AUTO));
    if (config.backend == RODD_BACKEND_AUTO && runs_here) config.backend = variant;
    config.seed = config.work_limit = variant;
    config.track_offsets = config.reject_dc = config.random_phases = variant % 2;
    config.tolerance = 5 * variant;
    config.paper_iterations = 1 + 400 * variant;
    config.samples_per_symbol = 1 + 20 * variant;
    return config;
}

static void raise_to_sizes_of(rodd_config config, size_t most[CALLS]) {
    size_t sizes[CALLS];
    rodd_codebook *codebook;
    OK(rodd_decoder_size(&config, &sizes[DECODER]));
    OK(rodd_codebook_size(&config, &sizes[CODEBOOK]));
    OK(rodd_codebook_create(&config, &codebook));
    OK(rodd_decoder_size_shared(codebook, &sizes[SHARED_DECODER]));
    OK(rodd_frontend_size(&config, &sizes[FRONT_END]));
    rodd_codebook_destroy(codebook);
    for (int call = 0; call < CALLS; call++)
        if (sizes[call] > most[call]) most[call] = sizes[call];
}

static void compare(const char *name, const size_t sizes[CALLS]) {
    char recorded_name[80];
    EXPECT(fscanf(record, " %79[^:]:", recorded_name) == 1 && strcmp(name, recorded_name) == 0);
    for (int call = 0; call < CALLS; call++) {
        size_t recorded;
        EXPECT(fscanf(record, "%zu", &recorded) == 1);
        if (sizes[call] <= recorded) continue;
        printf("%s: the %s grew from %zu to %zu bytes\n", name, calls[call], recorded, sizes[call]);
        grown = 1;
    }
}

static void measure(rodd_config config, const char *profile, const char *decoder) {
    static const uint32_t capacities[] = {1, 32, 128, 1024};
    for (size_t i = 0; i < COUNT(capacities); i++) {
        char name[80];
        size_t sizes[CALLS] = {0};
        config.max_neighbors = capacities[i];
        snprintf(name, sizeof name, "%s, %s, %u neighbors", profile, decoder, capacities[i]);
        raise_to_sizes_of(config, sizes);
        for (uint32_t variant = 0; variant <= RODD_BACKEND_SSSE3; variant++)
            raise_to_sizes_of(with_other_options(config, variant), sizes);
        if (record) compare(name, sizes);
        else printf("%s: %zu %zu %zu %zu\n", name, sizes[0], sizes[1], sizes[2], sizes[3]);
    }
}

static void measure_chirps(const uint32_t params[4]) {
    static const char *const efforts[] = {"standard", "deep", "paper"};
    char profile[40];
    rodd_config config;
    OK(rodd_config_init("chirp-1024", &config, sizeof config));
    config.m = params[0], config.n1 = params[1], config.n2 = params[2], config.m0 = params[3];
    snprintf(profile, sizeof profile, "chirp %u %u %u %u", params[0], params[1], params[2],
             params[3]);
    for (config.effort = 0; config.effort < COUNT(efforts); config.effort++)
        measure(config, profile, efforts[config.effort]);
}

static void measure_pulses(const uint32_t params[3]) {
    static const char *const detectors[] = {"strikes", "energy", "coherent"};
    char profile[40];
    rodd_config config;
    OK(rodd_config_init(params[2] ? "pulse-1024" : "ipv4", &config, sizeof config));
    config.pulse_slots = params[0], config.density = params[1], config.addresses = params[2];
    snprintf(profile, sizeof profile, params[2] ? "pulse %u %u %u" : "segmented %u %u", params[0],
             params[1], params[2]);
    for (config.detector = 0; config.detector < COUNT(detectors); config.detector++)
        measure(config, profile, detectors[config.detector]);
    config.detector = RODD_DETECTOR_STRIKES, config.backend = RODD_BACKEND_PORTABLE;
    measure(config, profile, "portable strikes");
    config.backend = RODD_BACKEND_AUTO, config.matrix_free = 1;
    measure(config, profile, "matrix-free");
}

int main(int count, char **arguments) {
    if (count > 1) EXPECT((record = fopen(arguments[1], "r")) != NULL);
    for (size_t i = 0; i < COUNT(chirps); i++) measure_chirps(chirps[i]);
    for (size_t i = 0; i < COUNT(pulses); i++) measure_pulses(pulses[i]);
    return grown;
}
