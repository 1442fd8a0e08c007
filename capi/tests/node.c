// A node, as a C program meets it.

#include <math.h>
#include <string.h>

#include <rodd.h>

#include "expect.h"

enum { PER_SYMBOL = 4, FRAME = 1024 * PER_SYMBOL, PERIOD = 4 * FRAME, BLOCK = 1000 };
enum { OWN = 42, LATENCY = 62, BEACON = 77, BEACON_START = 5000, BEACON_HZ = 3000 };

static rodd_config config;
static rodd_node_config node_config;

static void configure(void) {
    OK(rodd_config_init("chirp-1024", &config, sizeof config));
    config.listener = OWN, config.samples_per_symbol = PER_SYMBOL, config.period = PERIOD;
    config.max_neighbors = 8, config.max_missed = 2;
    OK(rodd_node_config_init(915e6, &node_config, sizeof node_config));
}

// Noise, the node's own leakage, and a neighbor that never adapts.
static void hear(const rodd_node *node, uint64_t time, int has_beacon, int16_t *iq) {
    static float beacon[2 * FRAME], burst[2 * FRAME];
    rodd_plan plan;
    OK(rodd_node_plan(node, &plan, sizeof plan));
    OK(rodd_node_waveform(node, burst, FRAME));
    OK(rodd_waveform(&config, BEACON, PER_SYMBOL, 0, beacon, FRAME));
    for (uint64_t now = time; now < time + BLOCK; now++, iq += 2) {
        const uint64_t in_beacon = (now + PERIOD - BEACON_START) % PERIOD;
        const uint64_t in_burst = now - plan.send_at - LATENCY;
        double re = rand() % 41 - 20, im = rand() % 41 - 20;
        if (has_beacon && in_beacon < FRAME) {
            const double phase = 6.283185307179586e-6 * BEACON_HZ * (double)now;
            const float *symbol = beacon + 2 * in_beacon;
            re += 60 * (cos(phase) * symbol[0] - sin(phase) * symbol[1]);
            im += 60 * (cos(phase) * symbol[1] + sin(phase) * symbol[0]);
        }
        if (plan.sends && in_burst < FRAME)
            re += 3000 * burst[2 * in_burst], im += 3000 * burst[2 * in_burst + 1];
        iq[0] = (int16_t)re, iq[1] = (int16_t)im;
    }
}

static rodd_report run_period(rodd_node *node, uint64_t *time, int has_beacon) {
    int16_t iq[2 * BLOCK];
    uint32_t complete = 0;
    rodd_report report;
    while (!complete) {
        hear(node, *time, has_beacon, iq);
        OK(rodd_node_push_i16(node, *time, iq, BLOCK, &complete));
        if (!complete) *time += BLOCK;
    }
    OK(rodd_node_report(node, &report, sizeof report));
    return report;
}

static void a_node_joins_a_neighbor_and_sees_it_leave(void) {
    size_t size;
    rodd_node *node;
    rodd_plan plan;
    rodd_neighbor neighbor;
    rodd_member member;
    uint64_t time = 0, address;
    configure();
    OK(rodd_node_size(&config, &node_config, &size));
    char *memory = malloc(size + 1);
    EXPECT(rodd_node_init(&config, &node_config, memory, size - 1, &node) == RODD_ERROR_MEMORY_TOO_SMALL);
    OK(rodd_node_init(&config, &node_config, memory + 1, size, &node));

    EXPECT(run_period(node, &time, 1).joined == 1);
    OK(rodd_node_joined(node, 0, &address));
    EXPECT(address == BEACON && rodd_node_joined(node, 1, &address) == RODD_ERROR_PARAMETER);
    for (int period = 0; period < 6; period++) run_period(node, &time, 1);
    OK(rodd_node_plan(node, &plan, sizeof plan));
    EXPECT(plan.state == RODD_STATE_IN_STEP && !plan.scans && fabs(plan.carrier_hz - BEACON_HZ) < 30);
    EXPECT(plan.knows_latency && plan.latency == LATENCY && plan.send_at + LATENCY == plan.frame_start);
    EXPECT(labs((long)(plan.frame_start % PERIOD) - BEACON_START) <= 2);
    EXPECT(plan.listen_from == plan.frame_start && plan.listen_until == plan.frame_start + FRAME);
    OK(rodd_node_neighbor(node, 0, &neighbor, sizeof neighbor));
    OK(rodd_node_member(node, 0, &member, sizeof member));
    EXPECT(neighbor.address == BEACON && fabsf(neighbor.carrier_offset) < 0.2f && member.age == 6);

    EXPECT(run_period(node, &time, 0).members == 1 && run_period(node, &time, 0).left == 1);
    OK(rodd_node_left(node, 0, &address));
    EXPECT(address == BEACON);
    free(memory);
}

static void by_frames_a_burst_lies_within_its_plan(void) {
    rodd_node *node;
    rodd_plan plan;
    uint32_t complete;
    configure();
    node_config.duplex = RODD_DUPLEX_FRAMES;
    OK(rodd_node_create(&config, &node_config, &node));
    for (uint64_t now = 0; now < 20 * PERIOD; now = plan.listen_until) {
        OK(rodd_node_plan(node, &plan, sizeof plan));
        EXPECT(plan.sends && plan.scans && plan.send_at > now && plan.send_at + FRAME < plan.listen_until);
        OK(rodd_node_push_f32(node, plan.listen_until, NULL, 0, &complete));
        EXPECT(complete);
    }
    rodd_node_destroy(node);
}

static void bad_calls_are_refused(void) {
    char reason[100];
    float iq[2] = {0};
    uint32_t complete;
    rodd_node *node;
    rodd_report report;
    configure();
    node_config.role = 9;
    EXPECT(rodd_node_config_check(&config, &node_config, reason, sizeof reason) == RODD_ERROR_PARAMETER);
    EXPECT(strstr(reason, "role"));
    configure();
    config.period = FRAME;
    EXPECT(rodd_node_config_check(&config, &node_config, reason, sizeof reason) == RODD_ERROR_PARAMETER);
    EXPECT(strstr(reason, "period") && rodd_node_create(&config, &node_config, &node) == RODD_ERROR_PARAMETER);
    configure();
    EXPECT(rodd_node_create(&config, NULL, &node) == RODD_ERROR_POINTER);
    OK(rodd_node_create(&config, &node_config, &node));
    EXPECT(rodd_node_report(node, &report, sizeof report) == RODD_ERROR_PARAMETER);
    EXPECT(rodd_node_waveform(node, iq, 1) == RODD_ERROR_LENGTH);
    OK(rodd_node_push_f32(node, 100, iq, 1, &complete));
    EXPECT(rodd_node_push_f32(node, 50, iq, 1, &complete) == RODD_ERROR_PARAMETER);
    rodd_node_destroy(node);
}

int main(void) {
    srand(1);
    RUN(a_node_joins_a_neighbor_and_sees_it_leave);
    RUN(by_frames_a_burst_lies_within_its_plan);
    RUN(bad_calls_are_refused);
}
