#include "daemon/cli/bench_choice.hpp"

#include <fmt/format.h>

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <utility>

#include "config/problems.hpp"
#include "config/suitability.hpp"
#include "config/text.hpp"
#include "daemon/cli/table_source.hpp"
#include "daemon/cli/trace_option.hpp"
#include "drivers/sim/practice_bench.hpp"

namespace twistbench {
namespace {

/// `serve` does not know yet how many specimens its campaigns have.
constexpr int served_simulation_channels = 48;

/// Empty for as fast as possible.
std::optional<double> parse_speed(const std::string& text) {
    if (text == "max") return std::nullopt;

    constexpr double highest_speed = 1e9;
    const auto speed = parse_number(text);
    const bool in_range = speed && *speed > 0 && *speed <= highest_speed;
    if (!in_range) throw BadInput{fmt::format("--speed {} must be a number above zero, or max.", in_quotes(text))};
    return speed;
}

ChosenBench choose_simulation(const Arguments& arguments, const Campaign* campaign) {
    if (arguments.has("--bench")) {
        throw BadInput{
            "Give --bench or --simulate, not both. To practice with a bench file, serve it with `twistbench sim`."};
    }
    refuse_trace_without_wires(arguments);
    const bool in_foreground = campaign != nullptr;
    SimulationConfig config;
    if (in_foreground) config.polarity = campaign->procedure.polarity;
    if (arguments.has("--simulation")) config = load_simulation(arguments.text("--simulation"), config.polarity);

    const char* usual_speed = in_foreground ? "max" : "1";
    VirtualOptions options{.specimens = specimen_source(arguments, config, campaign),
                           .speed = parse_speed(arguments.text("--speed", usual_speed)),
                           .auto_load = in_foreground};

    Bench bench =
        in_foreground ? practice_bench_for(*campaign, config) : practice_bench(served_simulation_channels, config);
    if (in_foreground) {
        options.ranges = campaign->coding();
        require_suitable(*campaign, bench);
        options.specimens.require_covered(*campaign);
    }

    auto backend = virtual_backend(bench, std::move(options));
    return {.bench = std::move(bench), .backend = std::move(backend)};
}

ChosenBench choose_hardware(const Arguments& arguments, const Campaign* campaign) {
    for (const char* option : {"--replay", "--simulation", "--seed", "--speed"}) {
        if (!arguments.has(option)) continue;
        throw BadInput{fmt::format("{} is for the simulated bench. Add --simulate, or leave it out.", option)};
    }

    // A forgotten --simulate must not energize the default bench.
    const bool in_foreground = campaign != nullptr;
    if (in_foreground && !arguments.has("--bench")) {
        throw BadInput{"Say where to run it: --bench FILE for real instruments, or --simulate."};
    }

    Bench bench = parse_bench(settings_file(arguments, arguments.bench()));
    if (in_foreground) require_suitable(*campaign, bench);

    auto backend = hardware_backend(bench, start_trace(arguments, bench));
    return {.bench = std::move(bench), .backend = std::move(backend)};
}

}  // namespace

ChosenBench choose_bench(const Arguments& arguments, const Campaign* campaign) {
    if (arguments.has("--simulate")) return choose_simulation(arguments, campaign);
    return choose_hardware(arguments, campaign);
}

SpecimenSource specimen_source(const Arguments& arguments, SimulationConfig& config, const Campaign* campaign) {
    const auto seed = arguments.integer("--seed", 0, std::numeric_limits<int>::max());
    if (seed) config.seed = static_cast<std::uint64_t>(*seed);

    SpecimenSource source{config};
    if (arguments.has("--replay")) {
        const std::string file = arguments.text("--replay");
        const Campaign plain{.procedure = {.polarity = config.polarity}};
        const DataSet data = data_in_file(arguments, file, campaign != nullptr ? *campaign : plain);
        tell_table_warnings(data);
        source.replay(data.table, file);
    }
    return source;
}

}  // namespace twistbench
