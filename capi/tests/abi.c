// The call rules of rodd.h, and every decoder and kernel, as a C program meets them.

#define _POSIX_C_SOURCE 200809L

#include <fenv.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <rodd.h>

#include "expect.h"

enum { MOST_SLOTS = 4096, SENDERS = 3, LISTENER = 42, UNTOUCHED = 0xA5 };
static const uint64_t senders[SENDERS] = {77, 1234, 9000};
static float frame[2 * MOST_SLOTS];

static rodd_config preset(const char *name) {
    rodd_config config;
    OK(rodd_config_init(name, &config, sizeof config));
    config.listener = LISTENER;
    return config;
}

// Fills `frame` with the senders, strongest first, and returns its length.
static size_t receive(const rodd_config *config) {
    static float signature[2 * MOST_SLOTS];
    size_t len;
    OK(rodd_frame_len(config, &len));
    srand(1);
    for (size_t i = 0; i < 2 * len; i++) frame[i] = (float)(rand() % 21 - 10);
    for (int n = 0; n < SENDERS; n++) {
        OK(rodd_encode(config, senders[n], signature, len));
        for (size_t i = 0; i < 2 * len; i++) frame[i] += (float)(900 >> n) * signature[i];
    }
    return len;
}

static void expect_senders(const rodd_decoder *decoder, const rodd_report *report) {
    rodd_neighbor neighbor;
    EXPECT(report->count == SENDERS);
    for (uint32_t i = 0; i < SENDERS; i++) {
        OK(rodd_decoder_neighbor(decoder, i, &neighbor, sizeof neighbor));
        EXPECT(neighbor.address == senders[i] && fabs(sqrt(neighbor.power) - (900 >> i)) < 10);
        EXPECT(!(neighbor.measured & RODD_MEASURED_GAIN) || fabsf(neighbor.gain_im) < 10);
    }
    EXPECT(rodd_decoder_neighbor(decoder, SENDERS, &neighbor, sizeof neighbor) < 0);
}

static void expect_decoding(const rodd_config *config) {
    static int16_t integers[2 * MOST_SLOTS];
    const size_t len = receive(config);
    rodd_decoder *decoder;
    rodd_report report;
    OK(rodd_decoder_create(config, &decoder));
    OK(rodd_decode_f32(decoder, frame, len, &report, sizeof report));
    expect_senders(decoder, &report);
    for (size_t i = 0; i < 2 * len; i++) integers[i] = (int16_t)frame[i];
    OK(rodd_decode_i16(decoder, integers, len, &report, sizeof report));
    expect_senders(decoder, &report);
    rodd_decoder_destroy(decoder);
}

static int is_untouched(const void *memory, size_t size) {
    while (size > 0 && ((const unsigned char *)memory)[size - 1] == UNTOUCHED) size--;
    return size == 0;
}

static void every_decoder_finds_the_senders(void) {
    const char *chirps[] = {"chirp-1024", "chirp-4096", "mac48"};
    const char *pulses[] = {"pulse-1024", "pulse-2048", "ipv4"};
    for (int name = 0; name < 3; name++) {
        for (uint32_t choice = 0; choice < 3; choice++) {
            rodd_config chirp = preset(chirps[name]), pulse = preset(pulses[name]);
            chirp.effort = pulse.detector = choice;
            expect_decoding(&chirp);
            expect_decoding(&pulse);
        }
    }
    rodd_config small = preset("pulse-1024");
    small.matrix_free = 1;
    expect_decoding(&small);
}

static void a_decoder_keeps_inside_the_callers_memory_at_any_alignment(void) {
    const rodd_config config = preset("chirp-1024");
    const size_t len = receive(&config);
    size_t size;
    OK(rodd_decoder_size(&config, &size));
    unsigned char *memory = malloc(size + 80);
    for (size_t offset = 0; offset < 70; offset += 23) {
        rodd_decoder *decoder = NULL;
        rodd_report report;
        memset(memory, UNTOUCHED, size + 80);
        EXPECT(rodd_decoder_init(&config, memory + offset, size - 1, &decoder) ==
               RODD_ERROR_MEMORY_TOO_SMALL);
        EXPECT(decoder == NULL && is_untouched(memory, size + 80));
        OK(rodd_decoder_init(&config, memory + offset, size, &decoder));
        OK(rodd_decode_f32(decoder, frame, len, &report, sizeof report));
        expect_senders(decoder, &report);
        EXPECT(is_untouched(memory, offset) && is_untouched(memory + offset + size, 80 - offset));
        rodd_decoder_destroy(decoder);
    }
    free(memory);
}

static void a_refused_call_leaves_its_outputs_untouched(void) {
    rodd_config config = preset("chirp-1024");
    const size_t len = receive(&config);
    struct {
        rodd_report report;
        float iq[2 * 1024];
        size_t size;
    } out;
    rodd_decoder *decoder;
    memset(&out, UNTOUCHED, sizeof out);
    OK(rodd_decoder_create(&config, &decoder));
    const size_t size = sizeof out.report;
    EXPECT(rodd_decode_f32(NULL, frame, len, &out.report, size) == RODD_ERROR_POINTER);
    EXPECT(rodd_decode_f32(decoder, NULL, len, &out.report, size) == RODD_ERROR_POINTER);
    EXPECT(rodd_decode_f32(decoder, frame, len, NULL, size) == RODD_ERROR_POINTER);
    EXPECT(rodd_decode_f32(decoder, NULL, 0, &out.report, size) == RODD_ERROR_LENGTH);
    EXPECT(rodd_decode_f32(decoder, frame, len - 1, &out.report, size) == RODD_ERROR_LENGTH);
    EXPECT(rodd_decode_f32(decoder, frame, SIZE_MAX, &out.report, size) == RODD_ERROR_LENGTH);
    EXPECT(rodd_decode_f32(decoder, frame, len, &out.report, 28) == RODD_ERROR_LENGTH);
    for (int i = 0; i < 64; i++) frame[i] = NAN;
    EXPECT(rodd_decode_f32(decoder, frame, len, &out.report, size) == RODD_ERROR_NOT_FINITE);
    EXPECT(rodd_decoder_set_listener(decoder, 1 << 20) == RODD_ERROR_ADDRESS);
    EXPECT(rodd_encode(&config, 1 << 20, out.iq, len) == RODD_ERROR_ADDRESS);
    EXPECT(rodd_encode(&config, 1, out.iq, len - 1) == RODD_ERROR_LENGTH);
    EXPECT(rodd_encode(NULL, 1, out.iq, len) == RODD_ERROR_POINTER);
    EXPECT(rodd_fwht_f32(out.iq, 24) == RODD_ERROR_LENGTH);
    EXPECT(rodd_fwht_f32(NULL, 8) == RODD_ERROR_POINTER);
    EXPECT(rodd_autocorrelate_cf32(out.iq, 8, 1, out.iq + 2) == RODD_ERROR_POINTER);
    config.m = 17;
    EXPECT(rodd_decoder_size(&config, &out.size) == RODD_ERROR_PARAMETER);
    EXPECT(is_untouched(&out, sizeof out));
    rodd_decoder_destroy(decoder);
    rodd_decoder_destroy(NULL);

    char reason[32];
    EXPECT(rodd_config_check(&config, reason, sizeof reason) == RODD_ERROR_PARAMETER);
    EXPECT(strcmp(reason, "m must be from 2 to 16") == 0);
    EXPECT(rodd_config_check(&config, reason, 2) < 0 && strcmp(reason, "m") == 0);
    EXPECT(rodd_config_init("chirp", &config, sizeof config) == RODD_ERROR_PARAMETER);
}

static void a_program_built_for_larger_structs_works_until_it_sets_a_new_field(void) {
    struct {
        rodd_config known;
        uint64_t later;
    } config;
    size_t len;
    memset(&config, UNTOUCHED, sizeof config);
    OK(rodd_config_init("mac48", &config.known, sizeof config));
    EXPECT(config.later == 0 && rodd_frame_len(&config.known, &len) == RODD_OK && len == 4096);
    config.later = 1;
    EXPECT(rodd_frame_len(&config.known, &len) == RODD_ERROR_UNSUPPORTED);
}

static void a_program_built_for_the_second_release_keeps_its_bounds(void) {
    enum { CONFIG = 168, REPORT = 56 };
    EXPECT(offsetof(rodd_config, report_silence) == CONFIG);
    EXPECT(offsetof(rodd_report, out_of_range) == REPORT);
    rodd_config config;
    rodd_report report;
    rodd_receiver *receiver;
    size_t taken;
    uint32_t complete;
    memset(&config, UNTOUCHED, sizeof config);
    memset(&report, UNTOUCHED, sizeof report);
    OK(rodd_config_init("chirp-1024", &config, CONFIG));
    OK(rodd_receiver_create(&config, &receiver));
    OK(rodd_receiver_push_f32(receiver, frame, receive(&config), &taken, &complete));
    OK(rodd_receiver_report(receiver, &report, REPORT));
    EXPECT(report.count == SENDERS && is_untouched(&report.out_of_range, sizeof report - REPORT));
    rodd_receiver_destroy(receiver);
}

// The first release's structs end where these fields begin.
static void a_program_built_for_the_first_release_gets_the_defaults(void) {
    enum { CONFIG = 144, REPORT = 32, NEIGHBOR = 40 };
    EXPECT(offsetof(rodd_config, max_offset) == CONFIG && offsetof(rodd_report, start) == REPORT);
    EXPECT(offsetof(rodd_neighbor, delay) == NEIGHBOR);
    rodd_config config, current = preset("chirp-1024");
    rodd_report report;
    rodd_neighbor neighbor;
    rodd_decoder *decoder;
    size_t size, current_size;
    memset(&config, UNTOUCHED, sizeof config);
    memset(&report, UNTOUCHED, sizeof report);
    memset(&neighbor, UNTOUCHED, sizeof neighbor);
    OK(rodd_config_init("chirp-1024", &config, CONFIG));
    OK(rodd_config_check(&config, NULL, 0));
    OK(rodd_decoder_size(&config, &size));
    OK(rodd_decoder_size(&current, &current_size));
    OK(rodd_decoder_create(&config, &decoder));
    OK(rodd_decode_f32(decoder, frame, receive(&config), &report, REPORT));
    OK(rodd_decoder_neighbor(decoder, 0, &neighbor, NEIGHBOR));
    EXPECT(size == current_size && report.count == SENDERS && neighbor.address == senders[0]);
    EXPECT(neighbor.measured == (RODD_MEASURED_GAIN | RODD_MEASURED_CARRIER_OFFSET));
    EXPECT(is_untouched(&config.max_offset, sizeof config - CONFIG));
    EXPECT(is_untouched(&report.start, sizeof report - REPORT));
    EXPECT(is_untouched(&neighbor.delay, sizeof neighbor - NEIGHBOR));
    rodd_decoder_destroy(decoder);
}

static void a_flag_is_on_at_any_value_but_0(void) {
    static float signatures[2][2 * 1024];
    rodd_config configs[2] = {preset("pulse-1024"), preset("pulse-1024")};
    size_t sizes[2];
    for (int i = 0; i < 2; i++) {
        rodd_config *config = &configs[i];
        config->random_phases = config->matrix_free = config->reject_dc = i ? 6 : 1;
        OK(rodd_config_check(config, NULL, 0));
        OK(rodd_decoder_size(config, &sizes[i]));
        OK(rodd_encode(config, 77, signatures[i], 1024));
    }
    EXPECT(sizes[0] == sizes[1] && !memcmp(signatures[0], signatures[1], sizeof signatures[0]));
}

static void *decode_with_shared(void *codebook) {
    rodd_decoder *decoder;
    rodd_report report;
    OK(rodd_decoder_create_shared(codebook, &decoder));
    for (int repeat = 0; repeat < 20; repeat++) {
        OK(rodd_decode_f32(decoder, frame, 1024, &report, sizeof report));
        expect_senders(decoder, &report);
    }
    rodd_decoder_destroy(decoder);
    return NULL;
}

static void threads_share_a_codebook(void) {
    const rodd_config config = preset("pulse-1024");
    rodd_codebook *codebook;
    pthread_t threads[3];
    receive(&config);
    OK(rodd_codebook_create(&config, &codebook));
    for (int i = 0; i < 3; i++) OK(pthread_create(&threads[i], NULL, decode_with_shared, codebook));
    for (int i = 0; i < 3; i++) OK(pthread_join(threads[i], NULL));
    rodd_codebook_destroy(codebook);
}

static void the_front_end_cuts_a_stream_into_frames(void) {
    rodd_config config = preset("chirp-1024");
    config.samples_per_symbol = 3, config.guard = 1, config.start = 5;
    const size_t len = receive(&config);
    const float junk[2] = {1e6f, 1e6f}, *complete = NULL;
    rodd_frontend *frontend;
    size_t taken;
    OK(rodd_frontend_create(&config, &frontend));
    OK(rodd_frontend_skip(frontend, 5));
    for (size_t sample = 0; sample < 3 * len; sample++) {
        EXPECT(complete == NULL);
        const float *iq = sample % 3 == 0 ? junk : frame + 2 * (sample / 3);
        EXPECT(rodd_frontend_push_f32(frontend, iq, 1, &taken, &complete) == RODD_OK && taken == 1);
    }
    for (size_t i = 0; i < 2 * len; i++) EXPECT(complete[i] == frame[i]);
    rodd_frontend_destroy(frontend);
}

static void the_kernels_run_on_every_back_end(void) {
    for (uint32_t backend = RODD_BACKEND_REFERENCE; backend <= RODD_BACKEND_SSSE3; backend++) {
        const int32_t status = rodd_backend_force(backend);
        if (backend >= RODD_BACKEND_AVX2 && status == RODD_ERROR_UNSUPPORTED) continue;
        EXPECT(status == RODD_OK && rodd_backend() == backend);

        const rodd_config config = preset("chirp-1024");
        float data[65] = {0}, iq[2 * 1024], product[2 * 1024], value[2];
        size_t index, fused_index;
        data[1 + 5] = 1;
        OK(rodd_fwht_f32(data + 1, 64));
        OK(rodd_fwht_f32(data + 1, 64));
        OK(rodd_fwht_f32(NULL, 0));
        EXPECT(rodd_peak_f32(data + 1, 64, &index) == RODD_OK && index == 5 && data[1 + 5] == 64);
        // The top row of the matrix is c itself.
        OK(rodd_chirp_codeword(&config, 3, 300, iq, 1024));
        OK(rodd_autocorrelate_cf32(iq, 1024, 512, product));
        OK(rodd_fwht_cf32(product, 1024));
        OK(rodd_peak_cf32(product, 1024, &index));
        OK(rodd_autocorrelation_peak_cf32(iq, 1024, 512, product, &fused_index, value));
        EXPECT(index == 300 && fused_index == 300 && value[0] == 1024);

        const float slots[] = {0, 1, 3, 0, 1, 1};
        const uint64_t columns[] = {7, 2};
        uint64_t silent;
        uint32_t strikes[2];
        EXPECT(rodd_silent_slots_cf32(slots, 3, 4, &silent, 1) == RODD_OK && silent == 5);
        OK(rodd_count_strikes(columns, 2, &silent, 1, strikes));
        EXPECT(strikes[0] == 2 && strikes[1] == 0);
    }
    OK(rodd_backend_force(RODD_BACKEND_AUTO));
    EXPECT(rodd_backend_force(99) == RODD_ERROR_PARAMETER);
}

static void the_floating_point_mode_is_left_alone(void) {
    const rodd_config config = preset("chirp-1024");
    volatile float tiny = 1e-38f;
    OK(fesetround(FE_UPWARD));
    expect_decoding(&config);
    EXPECT(fegetround() == FE_UPWARD && tiny / 64 * 64 > 0);
    OK(fesetround(FE_TONEAREST));
}

static void the_version_and_every_status_have_text(void) {
    char text[16];
    snprintf(text, sizeof text, "%d.%d.%d", RODD_VERSION / 10000, RODD_VERSION / 100 % 100,
             RODD_VERSION % 100);
    EXPECT(rodd_version() == RODD_VERSION && strcmp(rodd_version_text(), text) == 0);
    for (int32_t status = RODD_OK; status >= RODD_ERROR_INTERNAL; status--)
        EXPECT(strcmp(rodd_status_text(status), rodd_status_text(status - 1)) != 0);
    EXPECT(strcmp(rodd_status_text(INT32_MIN), "unknown status") == 0);
}

int main(void) {
    RUN(every_decoder_finds_the_senders);
    RUN(a_decoder_keeps_inside_the_callers_memory_at_any_alignment);
    RUN(a_refused_call_leaves_its_outputs_untouched);
    RUN(a_program_built_for_larger_structs_works_until_it_sets_a_new_field);
    RUN(a_program_built_for_the_second_release_keeps_its_bounds);
    RUN(a_program_built_for_the_first_release_gets_the_defaults);
    RUN(a_flag_is_on_at_any_value_but_0);
    RUN(threads_share_a_codebook);
    RUN(the_front_end_cuts_a_stream_into_frames);
    RUN(the_kernels_run_on_every_back_end);
    RUN(the_floating_point_mode_is_left_alone);
    RUN(the_version_and_every_status_have_text);
    return 0;
}
