// The receiver and the transmit side of rodd.hpp.

#include <cmath>
#include <cstring>

#include <rodd.hpp>

#include "expect.h"

static void a_receiver_calls_back_with_each_frame_and_goes_on_after_a_bad_one() {
    rodd_config config = rodd::preset("chirp-1024");
    config.track = config.max_missed = config.max_known = 1, config.samples_per_symbol = 4;
    std::vector<rodd::Sample> stream;
    for (uint64_t address : {7, 7, 8}) {
        const auto frame = rodd::waveform(config, address, 4, 1);
        stream.insert(stream.end(), frame.begin(), frame.end());
    }
    stream[5000] = NAN;

    rodd::Receiver receiver(config);
    receiver.set_known({8});
    std::vector<rodd::Reception> frames;
    const auto keep = [&](const rodd::Reception &frame) { frames.push_back(frame); };
    receiver.push(stream.data(), stream.size(), keep);
    EXPECT(frames.size() == 3 && frames[0].neighbors.at(0).address == 7);
    EXPECT(frames[1].status == RODD_ERROR_NOT_FINITE && frames[1].neighbors.empty());
    EXPECT(frames[2].report.start == 2 * 4096 && frames[2].table.at(0).address == 8);
    EXPECT(frames[2].joined == std::vector<uint64_t>{8} && frames[2].left == std::vector<uint64_t>{7});

    const std::vector<int16_t> silence(2 * 4096);
    receiver.reset();
    receiver.skip(4096);
    receiver.push(silence.data(), 4096, keep);
    EXPECT(frames.size() == 4 && frames[3].report.start == 4096 && frames[3].table.empty());
    EXPECT(rodd::schedule(config, 7).size() == 1024 / 8);
}

static void a_flush_gives_the_frame_that_ends_a_stream() {
    rodd_config config = rodd::preset("chirp-1024");
    config.find_frames = 1;
    auto stream = rodd::encode(config, 7);
    stream.insert(stream.begin(), 700, rodd::Sample());
    rodd::Receiver receiver(config);
    std::vector<uint64_t> starts;
    const auto keep = [&](const rodd::Reception &frame) { starts.push_back(frame.report.start); };
    receiver.push(stream.data(), stream.size(), keep);
    receiver.flush(keep);
    EXPECT(starts == std::vector<uint64_t>{700});
}

static void a_refusal_names_its_field_and_its_whole_reason() {
    rodd_config config = rodd::preset("chirp-1024");
    config.m0 = 0, config.max_offset = 10;
    try {
        rodd::Receiver receiver(config);
        EXPECT(!"refused");
    } catch (const rodd::Error &error) {
        EXPECT(std::strstr(error.what(), "max_offset") && std::strstr(error.what(), "64 slots"));
    }
}

int main() {
    RUN(a_receiver_calls_back_with_each_frame_and_goes_on_after_a_bad_one);
    RUN(a_flush_gives_the_frame_that_ends_a_stream);
    RUN(a_refusal_names_its_field_and_its_whole_reason);
}
