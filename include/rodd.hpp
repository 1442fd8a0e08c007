// A C++11 layer over rodd.h: handles that free themselves, std::complex samples, and exceptions.

#ifndef RODD_HPP
#define RODD_HPP

#include <complex>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "rodd.h"

namespace rodd {

using Sample = std::complex<float>;

// A call that the library refused.
class Error : public std::runtime_error {
public:
    Error(int32_t status, const std::string &cause) : std::runtime_error(cause), status_(status) {}
    // A RODD_ERROR_ code.
    int32_t status() const noexcept { return status_; }

private:
    int32_t status_;
};

// Throws unless a call to rodd.h succeeded.
inline void check(int32_t status) {
    if (status != RODD_OK) throw Error(status, rodd_status_text(status));
}

// Throws, naming the field, unless `config` is valid.
inline void check(const rodd_config &config) {
    char reason[256];
    const int32_t status = rodd_config_check(&config, reason, sizeof reason);
    if (status != RODD_OK) throw Error(status, reason);
}

// The config of a preset, such as "chirp-1024".
inline rodd_config preset(const std::string &name) {
    rodd_config config;
    const int32_t status = rodd_config_init(name.c_str(), &config, sizeof config);
    if (status != RODD_OK) throw Error(status, "no preset is named " + name);
    return config;
}

// The slots in a frame.
inline size_t frame_len(const rodd_config &config) {
    size_t len;
    check(rodd_frame_len(&config, &len));
    return len;
}

// The signature of `address`, one sample per slot.
inline std::vector<Sample> encode(const rodd_config &config, uint64_t address) {
    const size_t len = frame_len(config);
    std::vector<Sample> signature(len);
    check(rodd_encode(&config, address, reinterpret_cast<float *>(signature.data()), len));
    return signature;
}

// What a radio sends for `address`, with edges of `ramp` samples.
inline std::vector<Sample> waveform(const rodd_config &config, uint64_t address,
                                    uint32_t samples_per_symbol, uint32_t ramp = 0) {
    // Past its limit the library refuses, and no memory is spent on that.
    const size_t len = samples_per_symbol <= 65536 ? frame_len(config) * samples_per_symbol : 0;
    std::vector<Sample> samples(len);
    float *iq = reinterpret_cast<float *>(samples.data());
    check(rodd_waveform(&config, address, samples_per_symbol, ramp, iq, len));
    return samples;
}

// The on/off schedule of `address`. Slot i is bit i % 8 of byte i / 8.
inline std::vector<uint8_t> schedule(const rodd_config &config, uint64_t address) {
    std::vector<uint8_t> mask((frame_len(config) + 7) / 8);
    check(rodd_schedule(&config, address, mask.data(), mask.size()));
    return mask;
}

// The result of one frame.
struct Discovery {
    std::vector<rodd_neighbor> neighbors; // Strongest first.
    rodd_report report;
};

// Owns a rodd_decoder. It moves but does not copy.
class Decoder {
public:
    explicit Decoder(const rodd_config &config) : handle_(nullptr, rodd_decoder_destroy) {
        check(config);
        rodd_decoder *handle;
        check(rodd_decoder_create(&config, &handle));
        handle_.reset(handle);
        found_.neighbors.reserve(config.max_neighbors);
    }

    // Decodes one frame and allocates nothing. The result lasts until the next frame.
    const Discovery &decode(const Sample *frame, size_t len) {
        const float *iq = reinterpret_cast<const float *>(frame);
        check(rodd_decode_f32(get(), iq, len, &found_.report, sizeof found_.report));
        found_.neighbors.resize(found_.report.count);
        for (uint32_t i = 0; i < found_.report.count; i++)
            check(rodd_decoder_neighbor(get(), i, &found_.neighbors[i], sizeof(rodd_neighbor)));
        return found_;
    }

    const Discovery &decode(const std::vector<Sample> &frame) {
        return decode(frame.data(), frame.size());
    }

    // The handle, for the other calls of rodd.h.
    rodd_decoder *get() noexcept { return handle_.get(); }

private:
    std::unique_ptr<rodd_decoder, decltype(&rodd_decoder_destroy)> handle_;
    Discovery found_{};
};

// The result of one frame of a stream.
struct Reception : Discovery {
    int32_t status; // RODD_OK, or RODD_ERROR_NOT_FINITE for a frame that is lost and has empty lists.
    std::vector<rodd_member> table; // Strongest first. These three need rodd_config.track.
    std::vector<uint64_t> joined, left;
};

// Owns a rodd_receiver. It moves but does not copy.
class Receiver {
public:
    explicit Receiver(const rodd_config &config) : handle_(nullptr, rodd_receiver_destroy) {
        check(config);
        rodd_receiver *handle;
        check(rodd_receiver_create(&config, &handle));
        handle_.reset(handle);
        frame_.neighbors.reserve(config.max_neighbors);
    }

    // Takes a block of any size, and calls `on_frame(const Reception &)` for each frame that it
    // completes. The result lasts until the next frame.
    template <class OnFrame> void push(const Sample *samples, size_t len, OnFrame &&on_frame) {
        push_all(rodd_receiver_push_f32, reinterpret_cast<const float *>(samples), len, on_frame);
    }

    // The same for `len` pairs of 16-bit I and Q.
    template <class OnFrame> void push(const int16_t *iq, size_t len, OnFrame &&on_frame) {
        push_all(rodd_receiver_push_i16, iq, len, on_frame);
    }

    // Ends the stream, and calls `on_frame` for each frame that was held back.
    template <class OnFrame> void flush(OnFrame &&on_frame) {
        for (uint32_t complete = 1; complete;) {
            check(rodd_receiver_flush(get(), &complete));
            if (complete) on_frame(read());
        }
    }

    // These are the calls of rodd.h by the same names.
    void skip(uint64_t count) { check(rodd_receiver_skip(get(), count)); }
    void reset() { check(rodd_receiver_reset(get())); }
    void set_listener(uint64_t listener) { check(rodd_receiver_set_listener(get(), listener)); }
    void set_known(const std::vector<uint64_t> &addresses) {
        check(rodd_receiver_set_known(get(), addresses.data(), addresses.size()));
    }

    // The handle, for the other calls of rodd.h.
    rodd_receiver *get() noexcept { return handle_.get(); }

private:
    template <class Push, class Part, class OnFrame>
    void push_all(Push push_some, const Part *iq, size_t len, OnFrame &on_frame) {
        for (uint32_t complete = 1; complete;) {
            size_t taken;
            check(push_some(get(), iq, len, &taken, &complete));
            iq += 2 * taken, len -= taken;
            if (complete) on_frame(read());
        }
    }

    const Reception &read() {
        rodd_report &report = frame_.report = rodd_report();
        frame_.status = rodd_receiver_report(get(), &report, sizeof report);
        if (frame_.status != RODD_ERROR_NOT_FINITE) check(frame_.status);
        read_list(frame_.neighbors, report.count, rodd_receiver_neighbor, sizeof(rodd_neighbor));
        read_list(frame_.table, report.members, rodd_receiver_member, sizeof(rodd_member));
        read_list(frame_.joined, report.joined, rodd_receiver_joined);
        read_list(frame_.left, report.left, rodd_receiver_left);
        return frame_;
    }

    template <class Entry, class Get, class... Size>
    void read_list(std::vector<Entry> &list, uint32_t count, Get get_entry, Size... size) {
        list.resize(count);
        for (uint32_t i = 0; i < count; i++) check(get_entry(get(), i, &list[i], size...));
    }

    std::unique_ptr<rodd_receiver, decltype(&rodd_receiver_destroy)> handle_;
    Reception frame_{};
};

} // namespace rodd

#endif // RODD_HPP
