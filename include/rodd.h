// rodd: compressed neighbor discovery for half-duplex radios.
//
// Fill a rodd_config from a preset and transmit what rodd_encode writes. Make a rodd_decoder,
// pass it each received frame with rodd_decode_f32, and read the result with
// rodd_decoder_neighbor. For a stream of samples from a real radio, make a rodd_receiver instead.
// A rodd_node is the whole radio: it also says when to send, and keeps in step with its neighbors.
// These rules hold for every call.
//
// Pointers    A pointer must be valid for its stated length, and needs only its type's alignment.
//             NULL with length 0 is an empty buffer; any other NULL is refused. Outputs must not
//             overlap inputs or each other.
// Samples     `iq` is interleaved I, Q pairs and `len` counts pairs, so arrays of
//             std::complex<float> and float _Complex fit.
// Status      An int32_t result is RODD_OK or a negative RODD_ERROR_ code, and later releases may
//             add codes. A call that fails leaves its outputs untouched. None unwinds.
// Structs     Pass `sizeof` with each struct that the library fills. Later releases only append
//             fields, in which 0 keeps the earlier behavior, so old binaries keep working.
// Ownership   _init makes a handle inside your memory, of the size that _size gives and of any
//             alignment. Leave that memory alone and in place while the handle is in use; then
//             just reuse it. _create allocates instead, and _destroy frees that (it ignores NULL
//             and handles from _init). A codebook must outlive the decoders that share it. The
//             library keeps no other pointer after a call.
// Threads     Calls that take a handle as `const` may run at the same time. Any other call needs
//             the handle to itself, on any thread. Calls without a handle are always safe.
// Effects     Only _create allocates. The library never prints, reads the environment, starts a
//             thread or changes the floating-point mode.
// Firmware    The bare-metal archive has everything but _create and _destroy.
//
// Generated from capi/src by `make header`. Do not edit.

#ifndef RODD_H
#define RODD_H

#include <stddef.h>
#include <stdint.h>

// The version of this header: 10000 * major + 100 * minor + patch.
#define RODD_VERSION 101

// The call succeeded.
#define RODD_OK 0

// A pointer is NULL or misaligned, or an output overlaps an input.
#define RODD_ERROR_POINTER -1

// A length or the size of a struct is wrong.
#define RODD_ERROR_LENGTH -2

// A parameter is out of range. For a config, rodd_config_check says which.
#define RODD_ERROR_PARAMETER -3

// An address is outside the profile's address space.
#define RODD_ERROR_ADDRESS -4

// A slot that is listened to holds a NaN or an infinity.
#define RODD_ERROR_NOT_FINITE -5

// The caller's memory is smaller than the size query asked for.
#define RODD_ERROR_MEMORY_TOO_SMALL -6

// The allocator failed, or a handle would pass the limit of 1 GiB.
#define RODD_ERROR_OUT_OF_MEMORY -7

// This CPU cannot run the back end, or the config uses a field of a later release.
#define RODD_ERROR_UNSUPPORTED -8

// A bug in the library was contained. Discard the handle that the call was given.
#define RODD_ERROR_INTERNAL -9

// Reed-Muller signatures. Decoding time does not follow the size of the address space.
#define RODD_SCHEME_CHIRP 1

// Sparse random signatures, which an energy detector can decode.
#define RODD_SCHEME_PULSE 2

// 32-bit addresses sent as three overlapping 16-bit pulse signatures.
#define RODD_SCHEME_SEGMENTED 3

// Chirps: fast, and within a few decibels of the detection limit.
#define RODD_EFFORT_STANDARD 0

// Chirps: slower, for the weakest neighbors and for crowded frames.
#define RODD_EFFORT_DEEP 1

// Chirps: Algorithm 4 of Zhang, Luo and Guo as printed, as a baseline.
#define RODD_EFFORT_PAPER 2

// Pulses: an address survives if few of its pulses fall in silent slots. The fastest.
#define RODD_DETECTOR_STRIKES 0

// Pulses: soft decisions on slot energies. Uses no phase.
#define RODD_DETECTOR_ENERGY 1

// Pulses: matched filtering with cancellation. The most sensitive.
#define RODD_DETECTOR_COHERENT 2

// The listener of a radio that does not transmit, and so hears every slot. With 64-bit addresses,
// the highest one therefore cannot be a listener's.
#define RODD_SILENT 18446744073709551615ull

// In rodd_neighbor.measured: `gain_re` and `gain_im` are set. Some detectors use no phase.
#define RODD_MEASURED_GAIN 1

// In rodd_neighbor.measured: `carrier_offset` is set.
#define RODD_MEASURED_CARRIER_OFFSET 2

// In rodd_neighbor.measured: `strikes` is set.
#define RODD_MEASURED_STRIKES 4

// In rodd_neighbor.measured: `delay` is set, since delays were searched.
#define RODD_MEASURED_DELAY 8

// A node listens in the off slots of its own frame. All nodes come to send at the same time, and
// can sleep for the rest of the period.
#define RODD_DUPLEX_SLOTS 0

// A node is deaf during its own frame, which it sends at a random time in each period. It always
// scans, and needs no synchronization. For radios that turn around slowly or cannot time a burst.
#define RODD_DUPLEX_FRAMES 1

// A node of a network with no outside clock.
#define RODD_ROLE_EQUAL 0

// A node with an outside clock. It never moves: its frames start at whole multiples of the period.
#define RODD_ROLE_ANCHOR 1

// Any other node of a network that has anchors. All must have the same `crystal_ppm`.
#define RODD_ROLE_FOLLOWER 2

// The node has no schedule yet, and scans for one.
#define RODD_STATE_LISTENING 0

// It keeps a schedule of its own, and hears nobody on it. By frames it always does.
#define RODD_STATE_ALONE 1

// It has just moved to a neighbor's schedule.
#define RODD_STATE_JOINING 2

// It has heard a neighbor on its schedule and carrier within the last three periods.
#define RODD_STATE_IN_STEP 3

// Leaves the choice of instruction set to the library.
#define RODD_BACKEND_AUTO 0

// Plain loops, to check the others against.
#define RODD_BACKEND_REFERENCE 1

// SSE2 on x86-64, NEON on AArch64, and scalar code where there is no vector unit.
#define RODD_BACKEND_PORTABLE 2

// AVX2 with FMA and POPCNT.
#define RODD_BACKEND_AVX2 3

// AVX2, and AVX-512 (BW, VBMI and VPOPCNTDQ) for bytes and bits.
#define RODD_BACKEND_AVX512 4

// PORTABLE with SSSE3's byte shuffle, for x86-64 CPUs without AVX2.
#define RODD_BACKEND_SSSE3 5

// The read-only tables of a config, for decoders on any number of threads to share.
// A single decoder needs none: rodd_decoder_init and rodd_decoder_create build their own.
typedef struct rodd_codebook rodd_codebook;

// Finds the neighbors in a frame. Make it once, then call it per frame.
typedef struct rodd_decoder rodd_decoder;

// Cuts a stream of samples into frames of one sample per slot, by the timing in a config.
// It does not search for frames: their timing must be known.
typedef struct rodd_frontend rodd_frontend;

// A radio that finds its neighbors and keeps in step with them, with no outside clock. It does no
// I/O. Do what its plan says, and push what the radio hears. Each period ends with a result and a
// new plan.
typedef struct rodd_node rodd_node;

// Takes a stream of samples in blocks of any size, and gives a result for each frame. The results
// do not depend on the sizes of the blocks.
typedef struct rodd_receiver rodd_receiver;

// What is on the air, and how to decode it. Fill it with rodd_config_init, then change what you
// need. Every radio of a network must agree on the profile: the fields from `scheme` to
// `random_phases`. A flag is off at 0, and on at any other value.
typedef struct {
    // The size of this struct, set by rodd_config_init.
    uint32_t size;
    // A RODD_SCHEME_ value.
    uint32_t scheme;
    // The network's seed. Default: 0.
    uint64_t seed;
    // Chirp: a frame has 2^m slots. From 2 to 16.
    uint32_t m;
    // Chirp: the address bits in the codeword's linear part. At most m.
    uint32_t n1;
    // Chirp: the address bits in its quadratic part. n1 + n2 is from 1 to 64.
    uint32_t n2;
    // Chirp: the erasure pattern repeats 2^m0 times. At most m / 2; 0 means no erasures.
    uint32_t m0;
    // Pulse: the slots in a frame. Segmented: in each of its three parts. From 16 to 65536.
    uint32_t pulse_slots;
    // Pulse, segmented: the share of slots that are on, in 65536ths. From 1 to 32768.
    uint32_t density;
    // Pulse: the number of addresses.
    uint32_t addresses;
    // Pulse: a flag. Without random phases every pulse is 1. Default: 1.
    uint32_t random_phases;
    // This radio's own address. Its on slots are ignored, and it is never reported.
    // Default: RODD_SILENT.
    uint64_t listener;
    // The most neighbors to report, from 1 to 1024. Memory grows with it. Default: 128.
    uint32_t max_neighbors;
    // Bounds the time per frame, in the units of rodd_report.work. At the limit the decoder
    // returns what it has found. Default: 0, the decoder's own bound.
    uint32_t work_limit;
    // A RODD_BACKEND_ value. Default: AUTO, which is rodd_backend() when the handle is made.
    uint32_t backend;
    // Chirp: a RODD_EFFORT_ value. Default: STANDARD.
    uint32_t effort;
    // Chirp: a flag. Measures and cancels each neighbor's carrier offset. Default: 1.
    uint32_t track_offsets;
    // A flag, for pulse profiles too. Removes a constant added to every slot. Default: 1.
    uint32_t reject_dc;
    // RODD_EFFORT_PAPER: T_max, the most iterations.
    uint32_t paper_iterations;
    // RODD_EFFORT_PAPER: eta_0, the least magnitude of a gain. Default: 0, set from the residual.
    float paper_min_gain;
    // RODD_EFFORT_PAPER: n_0. It stops with more than this many gains below eta_0.
    uint32_t paper_max_weak;
    // Pulse, segmented: a RODD_DETECTOR_ value.
    uint32_t detector;
    // Pulse, segmented: T. A slot is silent below this many times the noise power.
    float threshold;
    // Pulse, segmented: t, the strikes that an address survives.
    uint32_t tolerance;
    // Pulse, segmented: the noise power per slot in squared input units.
    // Default: 0, estimated from each frame.
    double noise_power;
    // RODD_DETECTOR_STRIKES: a flag. Regenerates signatures instead of storing them, for the same
    // results in a few kilobytes and far more time. Default: 0.
    uint32_t matrix_free;
    // Must be 0.
    uint32_t reserved;
    // Front end, receiver: the samples in a symbol, from 1 to 65536. Default: 1.
    uint32_t samples_per_symbol;
    // Front end, receiver: the samples to drop from the start of each of the listener's slots.
    uint32_t guard;
    // Front end, receiver: the first frame's first sample.
    uint64_t start;
    // Front end, receiver: the samples from one frame's start to the next.
    // Default: 0, back to back.
    uint64_t period;
    // Chirp: how far each neighbor's carrier is searched to both sides, in cycles per frame: hertz
    // times the frame's duration. At most a quarter of the slots, or half of them for a receiver
    // with two or more samples per symbol.
    // Default: 0, which still finds those within about half a cycle.
    float max_offset;
    // Receiver, chirp: how far each neighbor's timing is searched to both sides, in symbols. At
    // most 1024, and at most a quarter of the slots. It needs two samples per symbol after the
    // guard. Default: 0.
    //
    // With INFINITY the radios need no shared clock: each may start at any sample. There is then
    // one result per `period`, with the senders whose starts are nearest to its own. It is held
    // back until two to three frames after the middle between its start and the next.
    float max_delay;
    // Receiver, chirp: the most addresses for rodd_receiver_set_known, up to a million.
    // Memory grows with it. Default: 0.
    uint32_t max_known;
    // Receiver: a flag. Keeps a table of neighbors. For chirps, its members are tried first and
    // need little evidence. Default: 0, so that no result depends on an earlier frame.
    uint32_t track;
    // Receiver: a member has left once it is missed in this many frames in a row, up to 1000.
    // Default: 0, which stands for 3.
    uint32_t max_missed;
    // Receiver, chirp: a flag. Finds the frames in the stream from `start` on, and gives a result
    // only for those with a neighbor. With a `period` it locks on, and follows the clocks' drift.
    // For silent listeners, at least 256 slots and a finite `max_delay`. Default: 0.
    uint32_t find_frames;
    // Receiver, with `find_frames` and `track`: a flag. Gives a result with no neighbors when
    // members leave the table while nobody is heard. Default: 0, so the next frame names them.
    uint32_t report_silence;
    // Must be 0.
    uint32_t reserved_2;
} rodd_config;

// What the decoder knows about a frame as a whole.
typedef struct {
    // The number of neighbors found. Read them with rodd_decoder_neighbor or
    // rodd_receiver_neighbor.
    uint32_t count;
    // 1 if they account for the frame. If 0, there are probably more: the frame is overloaded,
    // a carrier offset is out of range, or a limit was hit.
    uint32_t explained;
    // 1 if there were more neighbors than rodd_config.max_neighbors.
    uint32_t capacity_reached;
    // 1 if the search stopped at rodd_config.work_limit.
    uint32_t work_limit_reached;
    // The work spent. One unit is roughly one transform of the frame's length.
    uint32_t work;
    // The RODD_BACKEND_ value that ran.
    uint32_t backend;
    // The power per slot of what the neighbors do not explain, in squared input units.
    double noise_power;
    // Receiver: the frame's first sample. Skipped samples count.
    uint64_t start;
    // Receiver, with rodd_config.track: the number of members in the table.
    uint32_t members;
    // How many of them entered it with this frame.
    uint32_t joined;
    // How many were missed too often, and are no longer in it.
    uint32_t left;
    // Always 0.
    uint32_t reserved;
    // 1 if a sender was heard just beyond the offsets or the delays that are searched. It was
    // cancelled, so that it hides nobody, and is not among the neighbors.
    uint32_t out_of_range;
    // RODD_MEASURED_DELAY if `own_delay` is set, since the listener's own signal showed.
    uint32_t measured;
    // Receiver, chirp: how many symbols after `start` the listener heard its own signal begin. It
    // listens around a signal that is up to 64 symbols early or late.
    float own_delay;
    // Always 0.
    uint32_t reserved_2;
} rodd_report;

// A radio that was heard.
typedef struct {
    // Its address.
    uint64_t address;
    // Its received power per on slot, in squared input units.
    double power;
    // Its power over the frame's noise power, in decibels.
    float snr_db;
    // RODD_MEASURED_ bits for the fields below. A field that was not measured is 0.
    uint32_t measured;
    // The real part of its gain at the middle of the frame.
    float gain_re;
    // The imaginary part.
    float gain_im;
    // Its carrier offset in cycles per frame. Divide by the frame's duration for hertz.
    float carrier_offset;
    // How many of its pulses fell in silent slots.
    uint32_t strikes;
    // How late it is in symbols, or negative if it is early.
    float delay;
    // Always 0.
    uint32_t reserved;
} rodd_neighbor;

// A member of a receiver's neighbor table. Its values are smoothed over the last few frames that
// it was heard in.
typedef struct {
    // Its address.
    uint64_t address;
    // The frames since the one that it was first heard in.
    uint64_t age;
    // The frames since the one that it was last heard in.
    uint32_t missed;
    // RODD_MEASURED_ bits for `carrier_offset` and `delay`.
    uint32_t measured;
    // As in rodd_neighbor.
    float snr_db;
    // As in rodd_neighbor.
    float carrier_offset;
    // As in rodd_neighbor.
    float delay;
    // Always 0.
    uint32_t reserved;
} rodd_member;

// A node's radio and its network. Fill it with rodd_node_config_init, then change what you need.
// Times count the radio's samples.
//
// The rodd_config beside it gives a chirp profile and the decoder's options, and these: `listener`
// is the node's address, or RODD_SILENT to listen only. `samples_per_symbol` is from 2 to 64.
// `start` is when the node is switched on. A `period` of 0 is a tenth of a second, and a
// `max_missed` of 0 is 6. The node chooses the ranges of its search itself.
typedef struct {
    // The size of this struct, set by rodd_node_config_init.
    uint32_t size;
    // A RODD_DUPLEX_ value. Default: SLOTS.
    uint32_t duplex;
    // In samples per second. Default: a million.
    double sample_rate;
    // The nominal carrier, in hertz.
    double frequency;
    // How far any crystal of the network may be off, from 0 to 1000. The node tunes and searches
    // twice as far and 10 ppm more, but never past half the symbol rate. Default: 20.
    double crystal_ppm;
    // The least time from a result to the next frame, for decoding and for queueing the burst.
    // Default: 0, a tenth of the period.
    uint64_t notice;
    // A RODD_ROLE_ value. Default: EQUAL.
    uint32_t role;
    // The samples in each edge of a symbol, as for rodd_waveform. Default: 0.
    uint32_t ramp;
    // A flag: `latency` is set. Default: 0, and by slots the node measures it from its leakage.
    uint32_t knows_latency;
    // How long after its time a burst leaves the antenna.
    int32_t latency;
    // By frames: how long the node is deaf before and after its own frame. Default: 250.
    uint32_t turnaround;
    // Must be 0.
    uint32_t reserved;
} rodd_node_config;

// What a node does in the period that lies ahead. Times count the radio's samples.
typedef struct {
    // A RODD_STATE_ value. Later releases may add some.
    uint32_t state;
    // 1 if there is a burst to send.
    uint32_t sends;
    // The time to give the radio with the samples of rodd_node_waveform.
    uint64_t send_at;
    // The first sample that the node needs. The receiver may sleep until then.
    uint64_t listen_from;
    // The result comes once the samples before this one are in.
    uint64_t listen_until;
    // The network's time: when the next frame starts on the air.
    uint64_t frame_start;
    // The network's period, in samples.
    double period;
    // How far the network's carrier is above the radio's own. The waveform has this in it.
    double carrier_hz;
    // 1 if the node searches the whole period, and not only around its own frame.
    uint32_t scans;
    // 1 once the latency has been told or measured.
    uint32_t knows_latency;
    // The transmit latency that `send_at` allows for.
    int32_t latency;
    // Always 0.
    uint32_t reserved;
} rodd_plan;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The version of the library that is running, in the form of RODD_VERSION.
uint32_t rodd_version(void);

// The same as static text: "major.minor.patch".
const char *rodd_version_text(void);

// Static text that describes any status. Never NULL.
const char *rodd_status_text(int32_t status);

// Fills `config`, of `size` bytes, with a preset and its default options. The presets are
// "chirp-1024", "chirp-4096", "mac48", "pulse-1024", "pulse-2048" and "ipv4".
int32_t rodd_config_init(const char *preset, rodd_config *config, size_t size);

// Checks every field of `config`. Unlike most calls, it writes on failure too: `reason` gets
// the cause, such as "m must be from 2 to 16", or "" on success. The text is cut to `capacity`
// bytes with its terminator.
int32_t rodd_config_check(const rodd_config *config, char *reason, size_t capacity);

// Gets the number of slots in a frame, which is the `len` of signatures and frames.
int32_t rodd_frame_len(const rodd_config *config, size_t *len);

// Gets the profile's highest address. The lowest is 0.
int32_t rodd_max_address(const rodd_config *config, uint64_t *address);

// Writes the signature of `address`: a unit-power symbol in each on slot, 0 in each off slot.
int32_t rodd_encode(const rodd_config *config, uint64_t address, float *iq, size_t len);

// Writes what a radio sends for `address`, in `len` samples: the slots times `samples_per_symbol`.
// Each symbol rises and falls inside its slot, over `ramp` samples at each end. That narrows the
// spectrum, and costs power at the same peak. With a ramp of 0, symbols are held.
int32_t rodd_waveform(const rodd_config *config,
                      uint64_t address,
                      uint32_t samples_per_symbol,
                      uint32_t ramp,
                      float *iq,
                      size_t len);

// Writes the on/off schedule of `address`, for a radio's switch. Slot i is on if bit i % 8 of
// mask[i / 8] is set, and `bytes` is (slots + 7) / 8.
int32_t rodd_schedule(const rodd_config *config, uint64_t address, uint8_t *mask, size_t bytes);

// Writes the raw chirp codeword for `b` (n1 bits) and `c` (n2 bits), with no scrambling and no
// erasures. Radios send rodd_encode's signature instead.
int32_t rodd_chirp_codeword(const rodd_config *config,
                            uint64_t b,
                            uint64_t c,
                            float *iq,
                            size_t len);

// Gets the bytes that rodd_decoder_init needs.
int32_t rodd_decoder_size(const rodd_config *config, size_t *size);

// Makes a decoder in the `size` bytes at `memory`.
int32_t rodd_decoder_init(const rodd_config *config,
                          void *memory,
                          size_t size,
                          rodd_decoder **decoder);

// Makes a decoder on the heap.
int32_t rodd_decoder_create(const rodd_config *config, rodd_decoder **decoder);

// Frees a decoder.
void rodd_decoder_destroy(rodd_decoder *decoder);

// Changes rodd_config.listener, to an address or RODD_SILENT, without making a new decoder.
int32_t rodd_decoder_set_listener(rodd_decoder *decoder, uint64_t listener);

// Decodes one frame of one sample per slot, at any scale.
int32_t rodd_decode_f32(rodd_decoder *decoder,
                        const float *iq,
                        size_t len,
                        rodd_report *report,
                        size_t report_size);

// Decodes one frame of 16-bit samples. Gains and powers are in the samples' own units.
int32_t rodd_decode_i16(rodd_decoder *decoder,
                        const int16_t *iq,
                        size_t len,
                        rodd_report *report,
                        size_t report_size);

// Gets a neighbor of the frame just decoded. `index` is below rodd_report.count, and 0 is the
// strongest. The list lasts until the next call that takes the decoder without `const`.
int32_t rodd_decoder_neighbor(const rodd_decoder *decoder,
                              uint32_t index,
                              rodd_neighbor *neighbor,
                              size_t neighbor_size);

// Counts, for every address of a RODD_SCHEME_PULSE profile, its pulses that fall in the frame's
// silent slots. `addresses` is the length of `strikes`, and equals rodd_config.addresses.
int32_t rodd_decoder_strikes(rodd_decoder *decoder,
                             const float *iq,
                             size_t len,
                             uint32_t *strikes,
                             size_t addresses);

// Gets the bytes that rodd_codebook_init needs.
int32_t rodd_codebook_size(const rodd_config *config, size_t *size);

// Makes a codebook in the `size` bytes at `memory`.
int32_t rodd_codebook_init(const rodd_config *config,
                           void *memory,
                           size_t size,
                           rodd_codebook **codebook);

// Makes a codebook on the heap.
int32_t rodd_codebook_create(const rodd_config *config, rodd_codebook **codebook);

// Frees a codebook.
void rodd_codebook_destroy(rodd_codebook *codebook);

// Gets the bytes that rodd_decoder_init_shared needs.
int32_t rodd_decoder_size_shared(const rodd_codebook *codebook, size_t *size);

// Makes a decoder that shares `codebook` and its config, in the `size` bytes at `memory`.
int32_t rodd_decoder_init_shared(const rodd_codebook *codebook,
                                 void *memory,
                                 size_t size,
                                 rodd_decoder **decoder);

// Makes a decoder that shares `codebook` and its config, on the heap.
int32_t rodd_decoder_create_shared(const rodd_codebook *codebook, rodd_decoder **decoder);

// Gets the bytes that rodd_frontend_init needs.
int32_t rodd_frontend_size(const rodd_config *config, size_t *size);

// Makes a front end, at sample 0 of a stream, in the `size` bytes at `memory`.
int32_t rodd_frontend_init(const rodd_config *config,
                           void *memory,
                           size_t size,
                           rodd_frontend **frontend);

// Makes a front end on the heap.
int32_t rodd_frontend_create(const rodd_config *config, rodd_frontend **frontend);

// Frees a front end.
void rodd_frontend_destroy(rodd_frontend *frontend);

// Takes the stream's next samples until a frame is complete or none are left. `taken` gets how
// many; push the rest again. `frame` gets NULL, or a complete frame for rodd_decode_f32, which
// lasts until the next push.
int32_t rodd_frontend_push_f32(rodd_frontend *frontend,
                               const float *iq,
                               size_t len,
                               size_t *taken,
                               const float **frame);

// The same for 16-bit samples. The frame holds floats in the samples' own units.
int32_t rodd_frontend_push_i16(rodd_frontend *frontend,
                               const int16_t *iq,
                               size_t len,
                               size_t *taken,
                               const float **frame);

// Accounts for `count` samples that never arrived, as after an overrun. Frames that they touch
// are dropped, and later frames keep their places.
int32_t rodd_frontend_skip(rodd_frontend *frontend, uint64_t count);

// Gets the bytes that rodd_receiver_init needs.
int32_t rodd_receiver_size(const rodd_config *config, size_t *size);

// Makes a receiver, at sample 0 of a stream, in the `size` bytes at `memory`.
int32_t rodd_receiver_init(const rodd_config *config,
                           void *memory,
                           size_t size,
                           rodd_receiver **receiver);

// Makes a receiver on the heap.
int32_t rodd_receiver_create(const rodd_config *config, rodd_receiver **receiver);

// Frees a receiver.
void rodd_receiver_destroy(rodd_receiver *receiver);

// Changes rodd_config.listener, to an address or RODD_SILENT, from the next frame's result on.
int32_t rodd_receiver_set_listener(rodd_receiver *receiver, uint64_t listener);

// Replaces the list of known addresses with a copy of these, at most rodd_config.max_known. They
// need less evidence, since there are fewer to confuse them with. Others are still found.
int32_t rodd_receiver_set_known(rodd_receiver *receiver, const uint64_t *addresses, size_t count);

// Takes the stream's next samples until a frame is complete or none are left. `taken` gets how
// many. If `complete` gets 1, read the frame's result, then push the rest, even if that is
// nothing. The result lasts until the next call that takes the receiver without `const`.
int32_t rodd_receiver_push_f32(rodd_receiver *receiver,
                               const float *iq,
                               size_t len,
                               size_t *taken,
                               uint32_t *complete);

// The same for 16-bit samples. Gains and powers are in the samples' own units.
int32_t rodd_receiver_push_i16(rodd_receiver *receiver,
                               const int16_t *iq,
                               size_t len,
                               size_t *taken,
                               uint32_t *complete);

// Ends the stream. A receiver that finds frames holds each back for up to one and a half frames
// more, and one with an infinite rodd_config.max_delay holds back several periods: call this, and
// read the result, until `complete` gets 0. Samples that are pushed afterwards count on, as after
// an overrun.
int32_t rodd_receiver_flush(rodd_receiver *receiver, uint32_t *complete);

// Accounts for `count` samples that never arrived, as after an overrun. Frames that they touch
// are dropped, and later frames keep their places.
int32_t rodd_receiver_skip(rodd_receiver *receiver, uint64_t count);

// Goes back to sample 0 of a new stream, with an empty table. The known addresses stay.
int32_t rodd_receiver_reset(rodd_receiver *receiver);

// Gets the report of the frame just completed. RODD_ERROR_NOT_FINITE costs that one frame, and
// the stream goes on.
int32_t rodd_receiver_report(const rodd_receiver *receiver,
                             rodd_report *report,
                             size_t report_size);

// Gets a neighbor heard in that frame. `index` is below rodd_report.count, and 0 is the strongest.
int32_t rodd_receiver_neighbor(const rodd_receiver *receiver,
                               uint32_t index,
                               rodd_neighbor *neighbor,
                               size_t neighbor_size);

// Gets an address that entered the table with that frame. `index` is below rodd_report.joined.
// A faint neighbor waits until a second frame has it.
int32_t rodd_receiver_joined(const rodd_receiver *receiver, uint32_t index, uint64_t *address);

// Gets an address that left the table with that frame. `index` is below rodd_report.left.
int32_t rodd_receiver_left(const rodd_receiver *receiver, uint32_t index, uint64_t *address);

// Gets a member of the table as the last frame left it, at any time. `index` is below that
// frame's rodd_report.members, and 0 is the strongest.
int32_t rodd_receiver_member(const rodd_receiver *receiver,
                             uint32_t index,
                             rodd_member *member,
                             size_t member_size);

// Fills `node_config`, of `size` bytes, with the defaults for a carrier of `frequency` hertz.
int32_t rodd_node_config_init(double frequency, rodd_node_config *node_config, size_t size);

// As rodd_config_check, for the two configs of a node.
int32_t rodd_node_config_check(const rodd_config *config,
                               const rodd_node_config *node_config,
                               char *reason,
                               size_t capacity);

// Gets the bytes that rodd_node_init needs.
int32_t rodd_node_size(const rodd_config *config,
                       const rodd_node_config *node_config,
                       size_t *size);

// Makes a node in the `size` bytes at `memory`.
int32_t rodd_node_init(const rodd_config *config,
                       const rodd_node_config *node_config,
                       void *memory,
                       size_t size,
                       rodd_node **node);

// Makes a node on the heap.
int32_t rodd_node_create(const rodd_config *config,
                         const rodd_node_config *node_config,
                         rodd_node **node);

// Frees a node.
void rodd_node_destroy(rodd_node *node);

// Gets what to do until the next result.
int32_t rodd_node_plan(const rodd_node *node, rodd_plan *plan, size_t plan_size);

// Writes the plan's burst: the node's frame on the network's carrier, with a peak of 1. `len` is the
// slots times the samples per symbol.
int32_t rodd_node_waveform(const rodd_node *node,
                           float *iq,
                           size_t len);

// Takes samples, of which the first was heard at `time`, up to the end of the plan. If `complete` gets
// 1, read the period's result and the new plan, then call again with the same arguments: it passes over
// what it has taken. Samples may be left out, whether they were lost or slept through, and a NaN or
// an infinity counts as lost. A block that ends before an earlier one is refused.
int32_t rodd_node_push_f32(rodd_node *node,
                           uint64_t time,
                           const float *iq,
                           size_t len,
                           uint32_t *complete);

// The same for 16-bit samples. Gains and powers are in the samples' own units.
int32_t rodd_node_push_i16(rodd_node *node,
                           uint64_t time,
                           const int16_t *iq,
                           size_t len,
                           uint32_t *complete);

// Gets the report of the period just completed, which lasts until the next push. Its `start` is that
// period's `frame_start`.
int32_t rodd_node_report(const rodd_node *node,
                         rodd_report *report,
                         size_t report_size);

// As rodd_receiver_neighbor. Delays count from the report's `start`, and offsets from the network's
// carrier.
int32_t rodd_node_neighbor(const rodd_node *node,
                           uint32_t index,
                           rodd_neighbor *neighbor,
                           size_t neighbor_size);

// As rodd_receiver_joined.
int32_t rodd_node_joined(const rodd_node *node, uint32_t index, uint64_t *address);

// As rodd_receiver_left.
int32_t rodd_node_left(const rodd_node *node, uint32_t index, uint64_t *address);

// As rodd_receiver_member. `missed` counts only the periods in which the node listened for it.
int32_t rodd_node_member(const rodd_node *node,
                         uint32_t index,
                         rodd_member *member,
                         size_t member_size);

// The back end that runs the kernels and new handles: the fastest that this CPU has, unless
// another is forced. Never RODD_BACKEND_AUTO. Later releases add values, in no order of speed, and
// rodd_backend_name() names each.
uint32_t rodd_backend(void);

// Sets rodd_backend() for the whole process; RODD_BACKEND_AUTO undoes it. Existing handles keep
// theirs. To choose for one decoder, set rodd_config.backend instead.
int32_t rodd_backend_force(uint32_t backend);

// Static text that names a back end: "auto", "reference", "portable", "avx2", "avx512", "ssse3" or
// "unknown".
const char *rodd_backend_name(uint32_t backend);

// The Walsh-Hadamard transform of `len` floats: in place, unnormalized, in natural order.
// `len` is 0 or a power of two. Data aligned to 32 bytes is the fastest.
int32_t rodd_fwht_f32(float *data, size_t len);

// The same transform of `len` complex samples.
int32_t rodd_fwht_cf32(float *iq, size_t len);

// Gets the index of the largest absolute value. The lowest index wins a tie, and NaN is passed
// over. With nothing to choose from, the index is `len`.
int32_t rodd_peak_f32(const float *data, size_t len, size_t *index);

// The same search by magnitude over `len` complex samples.
int32_t rodd_peak_cf32(const float *iq, size_t len, size_t *index);

// The XOR-shift autocorrelation of complex samples: product[a] = conj(iq[a]) * iq[a ^ shift].
// Both hold `len` samples, 0 or a power of two, and `shift` is below that.
int32_t rodd_autocorrelate_cf32(const float *iq, size_t len, size_t shift, float *product);

// rodd_autocorrelate_cf32, rodd_fwht_cf32 and rodd_peak_cf32 in one faster step. `scratch` holds
// `len` floats and is overwritten. `value` gets the peak's real and imaginary parts, two floats.
// If the input is empty or holds a NaN, the index is `len` and the value 0.
int32_t rodd_autocorrelation_peak_cf32(const float *iq,
                                       size_t len,
                                       size_t shift,
                                       float *scratch,
                                       size_t *index,
                                       float *value);

// Marks the silent slots among `len` complex samples: those whose squared magnitude is below
// `threshold`. Slot i is bit i % 64 of silent[i / 64], and `words` is (len + 63) / 64.
int32_t rodd_silent_slots_cf32(const float *iq,
                               size_t len,
                               float threshold,
                               uint64_t *silent,
                               size_t words);

// Counts, for each of `count` bit columns, the bits that it shares with `silent`. That and every
// column have `words` words, and the columns follow one another.
int32_t rodd_count_strikes(const uint64_t *columns,
                           size_t count,
                           const uint64_t *silent,
                           size_t words,
                           uint32_t *strikes);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* RODD_H */
