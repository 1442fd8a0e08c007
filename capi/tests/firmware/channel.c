#include "channel.h"

#include <math.h>

#include "../expect.h"

static const float MEAN_SENDERS = 10, LEAST_PATH_GAIN = 0.05f, TURN = 6.2831853f;

static uint64_t state;

// Above 0 and at most 1, from the high bits of Knuth's linear congruential generator.
static float uniform(void) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (float)((uint32_t)(state >> 40) + 1) / (1 << 24);
}

static void add_sender(const float *signature, float amplitude, float offset, float *iq) {
    const float phase = TURN * uniform(), step = TURN * offset / SLOTS;
    const float step_re = cosf(step), step_im = sinf(step);
    float re = amplitude * cosf(phase), im = amplitude * sinf(phase);
    for (int i = 0; i < 2 * SLOTS; i += 2) {
        iq[i] += re * signature[i] - im * signature[i + 1];
        iq[i + 1] += re * signature[i + 1] + im * signature[i];
        const float turned = re * step_re - im * step_im;
        im = re * step_im + im * step_re, re = turned;
    }
}

static int is_taken(const rodd_config *config, const trial *heard, uint64_t address) {
    for (uint32_t i = 0; i < heard->count; i++)
        if (heard->senders[i] == address) return 1;
    return address == config->listener;
}

void draw_trial(const rodd_config *config, channel air, uint32_t index, trial *heard) {
    static float signature[2 * SLOTS];
    uint64_t highest;
    OK(rodd_max_address(config, &highest));
    state = (index + 1) * 0x9E3779B97F4A7C15u;
    for (int i = 0; i < 2 * SLOTS; i += 2) {
        const float magnitude = sqrtf(-logf(uniform())), phase = TURN * uniform();
        heard->iq[i] = air.dc + magnitude * cosf(phase);
        heard->iq[i + 1] = air.dc + magnitude * sinf(phase);
    }
    // Nodes on a plane, nearest first. Power falls with the cube of the distance.
    heard->count = 0;
    for (float area = 0; (area -= logf(uniform()) / MEAN_SENDERS) < 1;) {
        const uint64_t address = (uint64_t)(uniform() * (float)highest);
        if (heard->count == MOST_SENDERS || is_taken(config, heard, address)) continue;
        heard->senders[heard->count++] = address;
        const float power = powf(10, air.snr_db / 10) * LEAST_PATH_GAIN * powf(area, -1.5f);
        OK(rodd_encode(config, address, signature, SLOTS));
        add_sender(signature, sqrtf(power), air.max_offset * (2 * uniform() - 1), heard->iq);
    }
}
