// Builds the frame that radio 42 hears from three neighbors, and decodes it.
//
//     c++ discover.cpp $(pkg-config --cflags --libs rodd)

#include <iostream>
#include <map>
#include <random>

#include <rodd.hpp>

int main() try {
    rodd_config config = rodd::preset("chirp-1024");
    config.listener = 42;

    // The air adds up the neighbors' signatures and some noise.
    const std::map<uint64_t, rodd::Sample> gains{{1234, {0, 8}}, {56789, {-3, 1}}, {1000000, {1, 0}}};
    std::mt19937 random;
    std::normal_distribution<float> noise(0, 0.3f);
    std::vector<rodd::Sample> frame(1024);
    for (auto &sample : frame) sample = {noise(random), noise(random)};
    for (const auto &neighbor : gains) {
        const auto signature = rodd::encode(config, neighbor.first);
        for (size_t i = 0; i < frame.size(); i++) frame[i] += neighbor.second * signature[i];
    }

    rodd::Decoder decoder(config);
    for (const auto &neighbor : decoder.decode(frame).neighbors)
        std::cout << neighbor.address << " at " << neighbor.snr_db << " dB\n";
} catch (const rodd::Error &error) {
    std::cerr << "rodd: " << error.what() << '\n';
    return 1;
}
