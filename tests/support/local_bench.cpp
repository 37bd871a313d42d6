#include "tests/support/local_bench.hpp"

#include <fmt/format.h>

#include "config/text.hpp"
#include "tests/support/peer.hpp"

namespace twistbench {
namespace {

/// What the example bench files use.
constexpr Range<int> example_ports{15021, 15039};
constexpr const char* example_serial_port = "/tmp/twistbench-supply";

constexpr const char* instant_simulation = R"(
[simulation]
chamber_rate = '1000 K/s'
chamber_lag = '0 s'
ramp = '1e9 V/s'
discharge = '1 ms'
)";

}  // namespace

std::string local_bench_text(const std::string& example, const Scratch& folder) {
    std::string text = read_source(in_source("config/examples/" + example)).text;
    text = replace_all(text, example_serial_port, folder / "supply");
    for (int port = example_ports.low; port <= example_ports.high; ++port) {
        text = replace_all(text, fmt::format(":{}", port), fmt::format(":{}", free_port()));
    }
    return text + instant_simulation;
}

std::string one_run_text(int specimens) {
    return fmt::format("campaign = {{ name = 'trial', specimens = {} }}\n", specimens) +
           "conditioning.soak = '10 ms'\n"
           "design = { type = 'list', runs = [{ voltage = '2 kV', frequency = '10 kHz', temperature = '30 C' }] }\n";
}

}  // namespace twistbench
