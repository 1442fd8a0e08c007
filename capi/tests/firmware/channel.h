// The simulator's reference channel, on the board itself so that every frame's answer is known.

#include <rodd.h>

enum { SLOTS = 1024, MOST_SENDERS = 32 };

typedef struct {
    float snr_db;
    // In cycles per frame.
    float max_offset;
    // Added to I and Q.
    float dc;
} channel;

typedef struct {
    float iq[2 * SLOTS];
    uint64_t senders[MOST_SENDERS];
    uint32_t count;
} trial;

// Frame number `index`, with a Poisson number of senders that is 10 on average, in noise of power 1.
void draw_trial(const rodd_config *config, channel air, uint32_t index, trial *heard);
