// A SoapySDR module whose radios, each in a process of its own, share the air through a mapped file.
//
//   driver=roddvirtual,air=FILE,radios=COUNT,index=I    and any of:
//   ppm=0          the crystal's error, in the carrier and in the sample clock
//   latency=0      the seconds by which a burst leaves after its time
//   on=0           the second at which it is switched on
//   hears0=DB ...  the SNR of each radio that it hears, itself included, at 30 dB of receive gain
//   kind=full      or half (half duplex and untimed), untimed, stamped (only what it receives), or receiver
//   overrun=S      loses 30 ms of samples at that second
//   late=N         reports its Nth burst as late, and does not send it
//   takes=N        a write takes at most N samples, and every other one times out
//   buffer=0.25    the seconds of samples that it holds, on the real clock
//   clock=lockstep no radio runs ahead of another, so load cannot change a result. Or real

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <complex>
#include <random>
#include <stdexcept>
#include <thread>
#include <utility>

namespace {

using Sample = std::complex<float>;
using SoapySDR::Kwargs, SoapySDR::Range, SoapySDR::RangeList, SoapySDR::Stream;

constexpr int MOST_RADIOS = 8, KEPT_BURSTS = 16;
constexpr size_t LONGEST_BURST = 16384, MTU = 1500;
// In seconds: how far a radio may run ahead of the slowest, and how long it waits for that one.
constexpr double SLACK = 0.003, PATIENCE = 300;
// A 12-bit converter, with two steps of noise at the usual gain.
constexpr float STEP = 1.0f / 2048, NOISE = 2 * STEP;
constexpr double USUAL_GAIN = 30;
// Time stamps do not begin at 0.
constexpr long long FIRST_STAMP = 1'234'567'890'123;

// Times are true seconds, and rates true hertz.
struct Burst {
    double start, sample_rate, carrier;
    size_t length;
    Sample samples[LONGEST_BURST];
};

struct Air {
    std::atomic<double> epoch;
    struct {
        std::atomic<double> heard_until;
        std::atomic<long> sent;
        Burst bursts[KEPT_BURSTS];
    } radios[MOST_RADIOS];
};

double wall_clock() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

Air *map_air(const std::string &path) {
    const int file = open(path.c_str(), O_RDWR | O_CREAT, 0600);
    if (file < 0 || ftruncate(file, sizeof(Air))) throw std::runtime_error("cannot open " + path);
    void *air = mmap(nullptr, sizeof(Air), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    close(file);
    if (air == MAP_FAILED) throw std::runtime_error("cannot map " + path);
    return static_cast<Air *>(air);
}

class Radio : public SoapySDR::Device {
public:
    explicit Radio(const Kwargs &arguments) : args(arguments), air(map_air(args.at("air"))) {
        if (index < 0 || index >= radios || radios > MOST_RADIOS) throw std::runtime_error("bad index");
        double unset = 0;
        air->epoch.compare_exchange_strong(unset, wall_clock());
    }
    ~Radio() override {
        air->radios[index].heard_until = INFINITY;
        munmap(air, sizeof(Air));
    }

    size_t getNumChannels(int direction) const override { return direction == SOAPY_SDR_RX || kind != "receiver"; }
    bool getFullDuplex(int, size_t) const override { return kind != "half"; }
    bool hasHardwareTime(const std::string &) const override { return is_timed; }
    long long getHardwareTime(const std::string &) const override { return stamp(now()); }

    RangeList getSampleRateRange(int, size_t) const override { return {Range(1e5, 2e7)}; }
    void setSampleRate(int, size_t, double wanted) override { rate = std::clamp(wanted, 1e5, 2e7); }
    double getSampleRate(int, size_t) const override { return rate; }
    RangeList getFrequencyRange(int, size_t) const override { return {Range(7e7, 6e9)}; }
    void setFrequency(int, size_t, double hertz, const Kwargs &) override { frequency = hertz; }
    Range getGainRange(int, size_t) const override { return Range(0, 90); }
    void setGain(int direction, size_t, double decibels) override {
        if (direction == SOAPY_SDR_RX) gain = std::pow(10, (decibels - USUAL_GAIN) / 20);
    }

    Stream *setupStream(int direction, const std::string &format, const std::vector<size_t> &, const Kwargs &) override {
        if (format != "CF32") throw std::runtime_error("only CF32");
        return reinterpret_cast<Stream *>(&is_active[direction]);
    }
    size_t getStreamMTU(Stream *) const override { return MTU; }
    int activateStream(Stream *stream, int, long long, size_t) override {
        *reinterpret_cast<bool *>(stream) = true;
        if (is_real && position == 0) power_on = wall_clock() - air->epoch;
        return kind == "half" && is_active[0] && is_active[1] ? SOAPY_SDR_STREAM_ERROR : 0;
    }
    int deactivateStream(Stream *stream, int, long long) override {
        *reinterpret_cast<bool *>(stream) = false;
        return 0;
    }

    int readStream(Stream *, void *const *buffers, size_t count, int &flags, long long &time, long) override {
        if (!is_active[SOAPY_SDR_RX]) return SOAPY_SDR_TIMEOUT;
        if (position >= overrun * rate || now() - position > buffer * rate) {
            position = is_real ? now() : position + 0.03 * rate;
            overrun = INFINITY;
            return SOAPY_SDR_OVERFLOW;
        }
        count = std::min(count, MTU);
        if (!wait_until(true_time(position + count))) return SOAPY_SDR_STREAM_ERROR;
        hear(static_cast<Sample *>(buffers[0]), count);
        flags = is_timed ? SOAPY_SDR_HAS_TIME : 0;
        time = is_timed ? stamp(position) : 0;
        position += count;
        return count;
    }

    int writeStream(Stream *, const void *const *buffers, size_t count, int &flags, long long time, long) override {
        auto &own = air->radios[index];
        Burst &burst = own.bursts[own.sent % KEPT_BURSTS];
        const bool has_time = flags & SOAPY_SDR_HAS_TIME;
        const bool is_misused = count > MTU || written + count > LONGEST_BURST || (has_time && (written || !is_timed));
        if (has_time && kind == "stamped") return SOAPY_SDR_NOT_SUPPORTED;
        if (is_misused || !is_active[SOAPY_SDR_TX]) return SOAPY_SDR_STREAM_ERROR;
        if (args.count("takes") && ++writes % 2) return SOAPY_SDR_TIMEOUT;
        const size_t offered = std::exchange(count, std::min<size_t>(count, number("takes", MTU)));
        if (written == 0) {
            const double first = has_time ? (time - FIRST_STAMP) * 1e-9 * rate : now() + SLACK * rate;
            is_dropped = ++bursts == number("late", 0) || first < now();
            burst.start = true_time(first) + number("latency", 0);
            burst.sample_rate = rate * crystal, burst.carrier = frequency * crystal;
        }
        std::copy_n(static_cast<const Sample *>(buffers[0]), count, burst.samples + written);
        written += count;
        if (flags & SOAPY_SDR_END_BURST && count == offered) {
            burst.length = std::exchange(written, 0);
            (is_dropped ? unreported : own.sent)++;
            if (kind == "half") position += burst.length + 2 * SLACK * rate;
        }
        return count;
    }

    int readStreamStatus(Stream *, size_t &, int &, long long &, long) override {
        if (!is_timed) return SOAPY_SDR_NOT_SUPPORTED;
        return unreported.exchange(0) ? SOAPY_SDR_TIME_ERROR : SOAPY_SDR_TIMEOUT;
    }

private:
    std::string text(const std::string &key, const char *otherwise) const {
        return args.count(key) ? args.at(key) : otherwise;
    }
    double number(const std::string &key, double otherwise) const {
        return args.count(key) ? std::stod(args.at(key)) : otherwise;
    }

    double true_time(double sample) const { return power_on + sample / (rate * crystal); }
    long long stamp(long long sample) const { return FIRST_STAMP + std::llround(sample * 1e9 / rate); }
    long long now() const { return is_real ? (wall_clock() - air->epoch - power_on) * rate * crystal : position; }

    bool wait_until(double time) {
        air->radios[index].heard_until = time;
        const auto is_behind = [&](const auto &radio) { return radio.heard_until < time - SLACK; };
        const double began = wall_clock();
        while (is_real ? wall_clock() - air->epoch < time : std::any_of(air->radios, air->radios + radios, is_behind)) {
            if (wall_clock() - began > PATIENCE) return false;
            std::this_thread::sleep_for(std::chrono::microseconds(100));
        }
        return true;
    }

    void hear(Sample *samples, size_t count) {
        std::generate_n(samples, count, [&] { return Sample{normal(random), normal(random)}; });
        for (int sender = 0; sender < radios; sender++) {
            // The noise's power in a slot of four samples is half the square of NOISE.
            const double amplitude = NOISE * std::pow(10, number("hears" + std::to_string(sender), -INFINITY) / 20);
            const long sent = air->radios[sender].sent;
            for (long burst = std::max(0L, sent - KEPT_BURSTS + 2); burst < sent && amplitude > 0; burst++)
                add(air->radios[sender].bursts[burst % KEPT_BURSTS], amplitude, samples, count);
        }
        const auto convert = [&](float part) { return std::clamp(std::round(part * gain / STEP) * STEP, -1.0f, 1 - STEP); };
        std::transform(samples, samples + count, samples, [&](Sample x) { return Sample(convert(x.real()), convert(x.imag())); });
    }

    void add(const Burst &burst, double amplitude, Sample *samples, size_t count) const {
        if (burst.start > true_time(position + count) + SLACK) return;
        if (burst.start + burst.length / burst.sample_rate < true_time(position)) return;
        const auto sent = [&](long place) { return place >= 0 && size_t(place) < burst.length ? burst.samples[place] : 0; };
        for (size_t i = 0; i < count; i++) {
            const double time = true_time(position + i), place = (time - burst.start) * burst.sample_rate;
            const long before = std::floor(place);
            const float share = place - before;
            const Sample turn(std::polar(amplitude, 2 * M_PI * (burst.carrier - frequency * crystal) * time));
            samples[i] += turn * (sent(before) * (1 - share) + sent(before + 1) * share);
        }
    }

    const Kwargs args;
    Air *const air;
    const int index = number("index", 0), radios = number("radios", 1);
    const std::string kind = text("kind", "full");
    const bool is_timed = kind != "half" && kind != "untimed", is_real = text("clock", "lockstep") == "real";
    const double crystal = 1 + 1e-6 * number("ppm", 0), buffer = number("buffer", 0.25);
    double power_on = number("on", 0), overrun = number("overrun", INFINITY), rate = 1e6, frequency = 0;
    float gain = 1;
    bool is_active[2] = {}, is_dropped = false;
    long long position = 0, bursts = 0, writes = 0;
    size_t written = 0;
    std::atomic<long> unreported = 0;
    std::mt19937 random{unsigned(index)};
    std::normal_distribution<float> normal{0, NOISE};
};

SoapySDR::KwargsList find(const Kwargs &args) {
    return args.count("air") ? SoapySDR::KwargsList{args} : SoapySDR::KwargsList{};
}

SoapySDR::Device *make(const Kwargs &args) { return new Radio(args); }

const SoapySDR::Registry registration("roddvirtual", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
