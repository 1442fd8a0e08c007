// The stream receiver's RAM, stack and instructions on a Cortex-M. It fails past the limits that
// the docs promise. -DONLY=N runs row N alone, from 0.

#include "../expect.h"
#include "channel.h"
#include "meter.h"

enum { KIB = 1024, MOST_RAM = 224 * KIB, MOST_STACK = 10 * KIB, KNOWN = 1000, LISTENER = 42 };

// Four frames of cheap radios, at four samples per symbol. cheap-radios.json describes them.
extern const int16_t recording[];
__asm__(".pushsection .rodata\n.balign 4\nrecording: .incbin \"cheap-radios.cs16\"\n.popsection");
enum { RECORDED_START = 72, RECORDED_PERIOD = 4240, RECORDED_FRAMES = 4 };
static const uint32_t recorded_senders[RECORDED_FRAMES] = {7, 5, 12, 12};

static unsigned char memory[MOST_RAM];
static rodd_config config;
static rodd_receiver *receiver;
static trial heard;
static const int16_t *recorded;
static size_t pushed;
static uint32_t complete;

// What a row has come to so far.
static struct {
    size_t ram, stack;
    double instructions;
    uint32_t frames, senders, errors;
} total;

static void count(void (*work)(void)) {
    const cost spent = measure(work);
    if (spent.stack > total.stack) total.stack = spent.stack;
    total.instructions += spent.instructions;
}

static void init(void) { OK(rodd_receiver_init(&config, memory, sizeof memory, &receiver)); }

static void make_receiver(void) {
    OK(rodd_receiver_size(&config, &total.ram));
    total.ram += static_ram(), total.stack = measure(init).stack;
}

static void push_drawn(void) {
    size_t taken;
    OK(rodd_receiver_push_f32(receiver, heard.iq + 2 * pushed, SLOTS - pushed, &taken, &complete));
    pushed += taken;
}

static void push_recorded(void) {
    size_t taken;
    OK(rodd_receiver_push_i16(receiver, recorded, RECORDED_PERIOD, &taken, &complete));
    recorded += 2 * taken;
}

static uint32_t neighbors_found(void) {
    rodd_report report;
    OK(rodd_receiver_report(receiver, &report, sizeof report));
    return report.count;
}

// Counts the senders that were missed, and the neighbors that were invented.
static void score(const trial *sent) {
    uint32_t right = 0;
    rodd_neighbor neighbor;
    for (uint32_t i = 0; !rodd_receiver_neighbor(receiver, i, &neighbor, sizeof neighbor); i++)
        for (uint32_t j = 0; j < sent->count; j++) right += sent->senders[j] == neighbor.address;
    total.errors += sent->count + neighbors_found() - 2 * right;
    total.frames++, total.senders += sent->count;
}

static void receive_drawn(void) {
    pushed = 0;
    count(push_drawn);
    score(&heard);
}

static void offsets(void) {
    config.max_offset = 200;
    make_receiver();
    for (uint32_t index = 0; index < 12; index++) {
        draw_trial(&config, (channel){10, 200, 0}, index, &heard);
        receive_drawn();
    }
}

static void cheap_radios(void) {
    config.max_offset = 200, config.max_delay = 2.5f;
    config.samples_per_symbol = 4, config.start = RECORDED_START, config.period = RECORDED_PERIOD;
    make_receiver();
    for (recorded = recording; total.frames < RECORDED_FRAMES; total.frames++) {
        count(push_recorded);
        total.senders += recorded_senders[total.frames];
        total.errors += (uint32_t)abs((int)(neighbors_found() - recorded_senders[total.frames]));
    }
}

static void known_addresses(void) {
    static uint64_t known[KNOWN];
    config.max_known = KNOWN;
    make_receiver();
    for (uint32_t index = 0; index < 6; index++) {
        draw_trial(&config, (channel){4.5f, 0, 0}, index, &heard);
        for (uint32_t i = 0; i < KNOWN; i++) known[i] = i < heard.count ? heard.senders[i] : 1009 * i;
        OK(rodd_receiver_set_known(receiver, known, KNOWN));
        receive_drawn();
    }
}

// Frames fill a quarter of the time, and each frame's count has its gap in it.
static void finding_frames(void) {
    enum { FRAMES = 4, GAP = 3 };
    static trial last;
    config.listener = RODD_SILENT, config.max_offset = 200, config.find_frames = 1;
    make_receiver();
    for (uint32_t index = 0; index < FRAMES * (1 + GAP); index++) {
        const int is_gap = index % (1 + GAP) != 1;
        draw_trial(&config, (channel){is_gap ? -200 : 13, 200, 0}, index, &heard);
        if (!is_gap) last = heard;
        for (pushed = 0, complete = 1; complete;) {
            count(push_drawn);
            if (complete) score(&last);
        }
    }
    EXPECT(total.frames == FRAMES);
}

static const struct {
    const char *name;
    void (*run)(void);
} rows[] = {
    {"offsets", offsets},
    {"cheap radios", cheap_radios},
    {"1,000 known addresses", known_addresses},
    {"finding frames", finding_frames},
};

static int fits(size_t row) {
    total.instructions = total.frames = total.senders = total.errors = 0;
    OK(rodd_config_init("chirp-1024", &config, sizeof config));
    config.listener = LISTENER, config.max_neighbors = MOST_SENDERS;
    rows[row].run();
    printf("receiver, %s: %u bytes of RAM, %u of stack, %.1f million instructions a frame, "
           "%lu errors in %lu neighbors of %lu frames\n",
           rows[row].name, total.ram, total.stack, total.instructions / total.frames / 1e6,
           total.errors, total.senders, total.frames);
    return total.ram + total.stack <= MOST_RAM && total.stack <= MOST_STACK && total.errors <= 2;
}

int main(void) {
#ifdef ONLY
    return !fits(ONLY);
#else
    int all_fit = 1;
    for (size_t row = 0; row < COUNT(rows); row++) all_fit &= fits(row);
    return !all_fit;
#endif
}
