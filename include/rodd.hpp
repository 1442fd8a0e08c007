// A C++11 layer over rodd.h: a decoder that frees itself, std::complex samples, and exceptions.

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
    char reason[128];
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

// The signature of `address`, one sample per slot.
inline std::vector<Sample> encode(const rodd_config &config, uint64_t address) {
    size_t len;
    check(rodd_frame_len(&config, &len));
    std::vector<Sample> signature(len);
    check(rodd_encode(&config, address, reinterpret_cast<float *>(signature.data()), len));
    return signature;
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

} // namespace rodd

#endif // RODD_HPP
