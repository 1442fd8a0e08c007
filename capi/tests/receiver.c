// The stream receiver and the transmit side, as a C program meets them.

#include <math.h>
#include <string.h>

#include <rodd.h>

#include "expect.h"

enum { SLOTS = 1024, PER_SYMBOL = 4, FRAME = SLOTS * PER_SYMBOL, FRAMES = 5, SENDERS = 2 };
enum { STREAM = FRAMES * FRAME };

// The second sender is there for the first two frames only.
static const struct {
    uint64_t address;
    float gain, offset;
    int late_samples, frames;
} senders[SENDERS] = {{77, 900, -150.25f, 6, FRAMES}, {1234, 300, 31, -4, 2}};

static float stream[2 * STREAM];

typedef struct {
    int32_t status;
    rodd_report report;
    rodd_neighbor neighbors[SENDERS];
    uint64_t joined[SENDERS], left[SENDERS];
} result;
static result results[FRAMES];

static rodd_config searching(void) {
    rodd_config config;
    OK(rodd_config_init("chirp-1024", &config, sizeof config));
    config.listener = 42, config.max_neighbors = 8;
    config.samples_per_symbol = PER_SYMBOL, config.max_offset = 200, config.max_delay = 2.5f;
    return config;
}

static void fill_stream(void) {
    static float sent[2 * FRAME];
    const rodd_config config = searching();
    srand(1);
    for (size_t i = 0; i < COUNT(stream); i++) stream[i] = (float)(rand() % 201 - 100);
    for (int n = 0; n < SENDERS; n++) {
        OK(rodd_waveform(&config, senders[n].address, PER_SYMBOL, 1, sent, FRAME));
        for (int i = 0; i < senders[n].frames * FRAME; i++) {
            const int place = i + senders[n].late_samples;
            if (place < 0 || place >= STREAM) continue;
            const double phase = 6.283185307179586 * senders[n].offset * i / FRAME;
            const double re = senders[n].gain * cos(phase), im = senders[n].gain * sin(phase);
            const float *symbol = sent + 2 * (i % FRAME);
            stream[2 * place] += (float)round(re * symbol[0] - im * symbol[1]);
            stream[2 * place + 1] += (float)round(re * symbol[1] + im * symbol[0]);
        }
    }
}

static void read_result(const rodd_receiver *receiver, result *frame) {
    rodd_report *report = &frame->report;
    frame->status = rodd_receiver_report(receiver, report, sizeof *report);
    EXPECT(report->count <= SENDERS && report->joined <= SENDERS && report->left <= SENDERS);
    for (uint32_t i = 0; i < SENDERS; i++) {
        rodd_neighbor *neighbor = &frame->neighbors[i];
        EXPECT(!rodd_receiver_neighbor(receiver, i, neighbor, sizeof *neighbor) == (i < report->count));
        EXPECT(!rodd_receiver_joined(receiver, i, &frame->joined[i]) == (i < report->joined));
        EXPECT(!rodd_receiver_left(receiver, i, &frame->left[i]) == (i < report->left));
    }
}

// Pushes the stream from sample `from` on, fills `results`, and returns their number.
static size_t listen(rodd_receiver *receiver, size_t from, size_t block, int as_integers) {
    static int16_t integers[2 * STREAM];
    size_t frames = 0, taken;
    uint32_t complete = 0;
    for (size_t i = 0; as_integers && i < COUNT(stream); i++) integers[i] = (int16_t)stream[i];
    memset(results, 0, sizeof results);
    for (; from < STREAM || complete; from += taken) {
        const size_t len = STREAM - from < block ? STREAM - from : block;
        OK(as_integers ? rodd_receiver_push_i16(receiver, integers + 2 * from, len, &taken, &complete)
                       : rodd_receiver_push_f32(receiver, stream + 2 * from, len, &taken, &complete));
        EXPECT(complete ? frames < FRAMES : taken == len);
        if (complete) read_result(receiver, &results[frames++]);
    }
    return frames;
}

static void expect_frame(const result *frame, int index) {
    EXPECT(frame->status == RODD_OK && frame->report.start == (uint64_t)index * FRAME);
    EXPECT(frame->report.count == (index < senders[1].frames ? 2u : 1u));
    for (uint32_t n = 0; n < frame->report.count; n++) {
        const rodd_neighbor *neighbor = &frame->neighbors[n];
        EXPECT(neighbor->address == senders[n].address && neighbor->measured & RODD_MEASURED_DELAY);
        EXPECT(fabsf(neighbor->carrier_offset - senders[n].offset) < 0.1f);
        EXPECT(fabsf(neighbor->delay - (float)senders[n].late_samples / PER_SYMBOL) < 0.2f);
    }
}

static rodd_receiver *create(rodd_config config) {
    rodd_receiver *receiver;
    fill_stream();
    OK(rodd_receiver_create(&config, &receiver));
    return receiver;
}

static void results_do_not_depend_on_the_blocks_or_the_sample_type(void) {
    static result whole[FRAMES];
    rodd_receiver *receiver = create(searching());
    EXPECT(listen(receiver, 0, STREAM, 0) == FRAMES);
    for (int i = 0; i < FRAMES; i++) expect_frame(&results[i], i);
    memcpy(whole, results, sizeof whole);
    for (int as_integers = 0; as_integers < 2; as_integers++) {
        OK(rodd_receiver_reset(receiver));
        EXPECT(listen(receiver, 0, as_integers ? 777 : 1, as_integers) == FRAMES);
        EXPECT(memcmp(whole, results, sizeof whole) == 0);
    }
    rodd_receiver_destroy(receiver);
}

static void an_overrun_or_a_bad_frame_costs_that_frame_only(void) {
    rodd_receiver *receiver = create(searching());
    for (int i = 0; i < 400; i++) stream[2 * 2 * FRAME + 1000 + i] = NAN;
    OK(rodd_receiver_skip(receiver, 100));
    EXPECT(listen(receiver, 100, 5000, 0) == FRAMES - 1);
    expect_frame(&results[0], 1);
    EXPECT(results[1].status == RODD_ERROR_NOT_FINITE);
    expect_frame(&results[2], 3);
    rodd_receiver_destroy(receiver);
}

static void the_table_tells_who_joined_and_who_left(void) {
    for (uint32_t max_missed = 0; max_missed < 2; max_missed++) {
        rodd_config config = searching();
        config.track = 1, config.max_missed = max_missed;
        rodd_receiver *receiver = create(config);
        const int leaves = senders[1].frames - 1 + (max_missed ? (int)max_missed : 3);
        EXPECT(listen(receiver, 0, 5000, 0) == FRAMES);
        for (int i = 0; i < FRAMES; i++) {
            const rodd_report *report = &results[i].report;
            expect_frame(&results[i], i);
            EXPECT(report->joined == (i == 0 ? 2u : 0u) && report->left == (i == leaves ? 1u : 0u));
            EXPECT(report->members == (i < leaves ? 2u : 1u));
        }
        EXPECT(results[0].joined[0] == 77 && results[0].joined[1] == 1234);
        EXPECT(results[leaves].left[0] == 1234);

        rodd_member member;
        OK(rodd_receiver_member(receiver, 0, &member, sizeof member));
        EXPECT(member.address == 77 && member.age == FRAMES - 1 && member.missed == 0);
        EXPECT(member.measured == (RODD_MEASURED_CARRIER_OFFSET | RODD_MEASURED_DELAY));
        EXPECT(fabsf(member.delay - 1.5f) < 0.2f && fabsf(member.carrier_offset + 150.25f) < 0.1f);
        EXPECT(rodd_receiver_member(receiver, 1, &member, sizeof member) == RODD_ERROR_PARAMETER);
        OK(rodd_receiver_reset(receiver));
        EXPECT(rodd_receiver_member(receiver, 0, &member, sizeof member) == RODD_ERROR_PARAMETER);
        rodd_receiver_destroy(receiver);
    }
}

static void a_known_address_is_found_where_a_stranger_is_too_faint(void) {
    static float sent[2 * 4096];
    const uint64_t known[3] = {5, 0x02005E100001, 1ull << 48};
    rodd_config config;
    OK(rodd_config_init("mac48", &config, sizeof config));
    config.max_known = 2;
    rodd_receiver *receiver = create(config);
    OK(rodd_encode(&config, known[1], sent, 4096));
    for (size_t i = 0; i < COUNT(stream); i++)
        stream[i] = (float)(rand() % 201 - 100) + 12 * sent[i % COUNT(sent)];
    EXPECT(rodd_receiver_set_known(receiver, known, 3) == RODD_ERROR_PARAMETER);
    EXPECT(rodd_receiver_set_known(receiver, known + 1, 2) == RODD_ERROR_ADDRESS);
    for (uint32_t listed = 0; listed < 2; listed++) {
        OK(rodd_receiver_set_known(receiver, listed ? known : NULL, 2 * listed));
        EXPECT(listen(receiver, 0, STREAM, 0) == FRAMES);
        for (int i = 0; i < FRAMES; i++)
            EXPECT(results[i].report.count == listed && results[i].neighbors[0].address == listed * known[1]);
    }
    rodd_receiver_destroy(receiver);
}

static void a_silent_listener_finds_a_frame_that_only_a_flush_gives(void) {
    enum { START = 1000, END = START + FRAME + 100 };
    rodd_config config = searching();
    config.find_frames = 1;
    EXPECT(rodd_config_check(&config, NULL, 0) == RODD_ERROR_PARAMETER);
    config.listener = RODD_SILENT;
    rodd_receiver *receiver = create(config);
    memmove(stream + 2 * START, stream, 2 * FRAME * sizeof *stream);
    for (int i = 0; i < 2 * END; i++)
        if (i < 2 * START || i >= 2 * (START + FRAME)) stream[i] = (float)(rand() % 201 - 100);

    size_t taken;
    uint32_t complete;
    OK(rodd_receiver_push_f32(receiver, stream, END, &taken, &complete));
    EXPECT(taken == END && !complete);
    EXPECT(rodd_receiver_flush(receiver, &complete) == RODD_OK && complete);
    result frame = {0};
    read_result(receiver, &frame);
    const float arrival = (float)frame.report.start + PER_SYMBOL * frame.neighbors[0].delay;
    EXPECT(frame.report.count == 2 && fabsf(arrival - (float)(START + senders[0].late_samples)) < 1);
    EXPECT(rodd_receiver_flush(receiver, &complete) == RODD_OK && !complete);
    rodd_receiver_destroy(receiver);
}

static void fill_with_noise(void) {
    for (size_t i = 0; i < COUNT(stream); i++) stream[i] = (float)(rand() % 201 - 100);
}

// Adds one frame, which begins at sample `start`.
static void add_frame(uint64_t address, double gain, double offset, int start) {
    static float sent[2 * FRAME];
    const rodd_config config = searching();
    OK(rodd_waveform(&config, address, PER_SYMBOL, 0, sent, FRAME));
    for (int i = 0; i < FRAME; i++) {
        const double phase = 6.283185307179586 * offset * i / FRAME;
        const double re = gain * cos(phase), im = gain * sin(phase);
        stream[2 * (start + i)] += (float)(re * sent[2 * i] - im * sent[2 * i + 1]);
        stream[2 * (start + i) + 1] += (float)(re * sent[2 * i + 1] + im * sent[2 * i]);
    }
}

static void senders_with_no_shared_clock_are_in_the_nearest_period(void) {
    rodd_config config = searching();
    config.listener = RODD_SILENT, config.max_delay = INFINITY, config.period = 2 * FRAME;
    OK(rodd_config_check(&config, NULL, 0));
    rodd_receiver *receiver = create(config);
    fill_with_noise();
    add_frame(77, 900, -150, 1001);
    add_frame(1234, 300, 31, 4 * FRAME - 3000);
    size_t count = listen(receiver, 0, 777, 0);
    EXPECT(count > 0 && count < 3);
    for (uint32_t complete = 1; complete;) {
        OK(rodd_receiver_flush(receiver, &complete));
        EXPECT(count < FRAMES);
        if (complete) read_result(receiver, &results[count++]);
    }
    EXPECT(count == 3 && results[2].report.start == 4 * FRAME);
    EXPECT(results[0].report.count == 1 && !results[1].report.count && results[2].report.count == 1);
    EXPECT(results[0].neighbors[0].address == 77 && results[2].neighbors[0].address == 1234);
    EXPECT(fabsf(results[0].neighbors[0].delay - 250.25f) < 0.3f);
    EXPECT(fabsf(results[2].neighbors[0].delay + 750) < 0.3f);
    rodd_receiver_destroy(receiver);

    char reason[128];
    config.find_frames = 1;
    EXPECT(rodd_config_check(&config, reason, sizeof reason) < 0 && strstr(reason, "any time"));
}

static void the_report_tells_of_a_late_own_signal_and_of_a_sender_out_of_range(void) {
    rodd_receiver *receiver = create(searching());
    fill_with_noise();
    add_frame(42, 20000, 0, 62);
    add_frame(77, 900, 10, 0);
    add_frame(77, 900, 10, 2 * FRAME + 6 * PER_SYMBOL);
    EXPECT(listen(receiver, 0, STREAM, 0) == FRAMES);
    const rodd_report *late = &results[0].report, *beyond = &results[2].report;
    EXPECT(late->measured == RODD_MEASURED_DELAY && fabsf(late->own_delay - 15.5f) < 0.2f);
    EXPECT(late->count == 1 && !late->out_of_range);
    EXPECT(beyond->count == 0 && beyond->out_of_range && !beyond->measured);
    rodd_receiver_destroy(receiver);
}

static void only_a_receiver_searches_up_to_half_the_symbol_rate(void) {
    rodd_config config = searching();
    size_t size;
    config.max_offset = SLOTS / 2, config.max_delay = 0;
    OK(rodd_config_check(&config, NULL, 0));
    EXPECT(rodd_decoder_size(&config, &size) == RODD_ERROR_PARAMETER);
    rodd_receiver *receiver = create(config);
    fill_with_noise();
    add_frame(77, 900, -480, 0);
    EXPECT(listen(receiver, 0, STREAM, 0) == FRAMES && results[0].report.count == 1);
    EXPECT(fabsf(results[0].neighbors[0].carrier_offset + 480) < 0.1f);
    rodd_receiver_destroy(receiver);

    char reason[128];
    config.samples_per_symbol = 1;
    EXPECT(rodd_config_check(&config, reason, sizeof reason) < 0 && strstr(reason, "max_offset"));
}

static void the_last_member_leaves_in_silence_if_that_is_asked_for(void) {
    for (uint32_t report_silence = 0; report_silence < 2; report_silence++) {
        rodd_config config = searching();
        config.listener = RODD_SILENT, config.find_frames = config.track = config.max_missed = 1;
        config.report_silence = report_silence, config.period = FRAME;
        rodd_receiver *receiver = create(config);
        fill_with_noise();
        add_frame(77, 900, 10, 0);
        EXPECT(listen(receiver, 0, 5000, 0) == 1 + report_silence && results[0].joined[0] == 77);
        if (report_silence) EXPECT(results[1].report.count == 0 && results[1].left[0] == 77);
        rodd_receiver_destroy(receiver);
    }
}

static void a_receiver_works_in_the_callers_memory_and_changes_its_listener(void) {
    const rodd_config config = searching();
    rodd_receiver *receiver;
    size_t size;
    fill_stream();
    OK(rodd_receiver_size(&config, &size));
    unsigned char *memory = malloc(size + 1);
    EXPECT(rodd_receiver_init(&config, memory + 1, size - 1, &receiver) == RODD_ERROR_MEMORY_TOO_SMALL);
    OK(rodd_receiver_init(&config, memory + 1, size, &receiver));
    EXPECT(rodd_receiver_set_listener(receiver, 1 << 20) == RODD_ERROR_ADDRESS);
    OK(rodd_receiver_set_listener(receiver, 1234));
    EXPECT(listen(receiver, 0, STREAM, 0) == FRAMES);
    EXPECT(results[0].report.count == 1 && results[0].neighbors[0].address == 77);
    rodd_receiver_destroy(receiver);
    free(memory);
}

static void bad_calls_are_refused_with_their_cause(void) {
    rodd_config config = searching();
    rodd_receiver *receiver = create(config);
    rodd_report report;
    size_t taken = 9;
    uint32_t complete = 9;
    EXPECT(rodd_receiver_report(receiver, &report, sizeof report) == RODD_ERROR_PARAMETER);
    EXPECT(rodd_receiver_push_f32(NULL, stream, 1, &taken, &complete) == RODD_ERROR_POINTER);
    EXPECT(rodd_receiver_push_f32(receiver, NULL, 1, &taken, &complete) == RODD_ERROR_POINTER);
    EXPECT(rodd_receiver_push_f32(receiver, stream, 1, &taken, NULL) == RODD_ERROR_POINTER);
    EXPECT(taken == 9 && complete == 9);
    rodd_receiver_destroy(receiver);
    rodd_receiver_destroy(NULL);

    char reason[128];
    config.samples_per_symbol = 1;
    EXPECT(rodd_receiver_create(&config, &receiver) == RODD_ERROR_PARAMETER);
    EXPECT(rodd_config_check(&config, reason, sizeof reason) < 0 && strstr(reason, "two samples"));
    OK(rodd_config_init("pulse-1024", &config, sizeof config));
    config.max_offset = 1;
    EXPECT(rodd_config_check(&config, reason, sizeof reason) < 0 && strstr(reason, "only chirps"));
    config.max_offset = 0, config.max_missed = 1001;
    EXPECT(rodd_config_check(&config, reason, sizeof reason) < 0 && strstr(reason, "max_missed"));
}

static void the_schedule_and_the_waveform_follow_the_signature(void) {
    static float signature[2 * SLOTS], sent[2 * FRAME];
    const rodd_config config = searching();
    uint8_t mask[SLOTS / 8];
    OK(rodd_encode(&config, 77, signature, SLOTS));
    OK(rodd_schedule(&config, 77, mask, sizeof mask));
    OK(rodd_waveform(&config, 77, PER_SYMBOL, 1, sent, FRAME));
    for (int slot = 0; slot < SLOTS; slot++) {
        const float *symbol = signature + 2 * slot, *pulse = sent + 2 * PER_SYMBOL * slot;
        EXPECT((mask[slot / 8] >> slot % 8 & 1) == (symbol[0] != 0 || symbol[1] != 0));
        EXPECT(pulse[2] == symbol[0] && fabsf(pulse[0] - symbol[0] / 2) < 1e-6f);
    }
    EXPECT(rodd_schedule(&config, 77, mask, sizeof mask - 1) == RODD_ERROR_LENGTH);
    EXPECT(rodd_waveform(&config, 77, PER_SYMBOL, 1, sent, SLOTS) == RODD_ERROR_LENGTH);
    EXPECT(rodd_waveform(&config, 77, PER_SYMBOL, 5, sent, FRAME) == RODD_ERROR_PARAMETER);
}

int main(void) {
    RUN(results_do_not_depend_on_the_blocks_or_the_sample_type);
    RUN(an_overrun_or_a_bad_frame_costs_that_frame_only);
    RUN(the_table_tells_who_joined_and_who_left);
    RUN(a_known_address_is_found_where_a_stranger_is_too_faint);
    RUN(a_silent_listener_finds_a_frame_that_only_a_flush_gives);
    RUN(senders_with_no_shared_clock_are_in_the_nearest_period);
    RUN(the_report_tells_of_a_late_own_signal_and_of_a_sender_out_of_range);
    RUN(only_a_receiver_searches_up_to_half_the_symbol_rate);
    RUN(the_last_member_leaves_in_silence_if_that_is_asked_for);
    RUN(a_receiver_works_in_the_callers_memory_and_changes_its_listener);
    RUN(bad_calls_are_refused_with_their_cause);
    RUN(the_schedule_and_the_waveform_follow_the_signature);
    return 0;
}
