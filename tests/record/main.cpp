// Prints what the controller does in seeded random campaigns, so that two builds can be compared.
#include <fmt/format.h>

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "config/text.hpp"
#include "tests/record/transcript.hpp"

int main(int count, char** words) {
    using namespace twistbench;
    constexpr int largest_seed = 10'000'000;

    const std::vector<std::string_view> arguments(words + 1, words + count);
    const bool in_full = arguments.size() == 2 && arguments.back() == "--full";
    const bool well_formed = arguments.size() == 1 || in_full;
    const auto seeds = well_formed ? parse_number_list(arguments.front(), largest_seed) : std::nullopt;
    if (!seeds) {
        fmt::print(stderr,
                   "Usage: twistbench-record SEEDS [--full]\nPrints a digest of each seed, or all its steps.\n");
        return 2;
    }

    for (const int seed : *seeds) {
        const std::string transcript = transcript_of(static_cast<std::uint64_t>(seed));
        fmt::print("seed {}: {} bytes, {:016x}\n", seed, transcript.size(), std::hash<std::string>{}(transcript));
        if (in_full) fmt::print("{}", transcript);
    }
}
