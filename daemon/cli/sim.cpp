#include <fmt/format.h>

#include <chrono>
#include <cmath>
#include <csignal>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "config/problems.hpp"
#include "config/quantity.hpp"
#include "config/text.hpp"
#include "daemon/cli/bench_choice.hpp"
#include "daemon/cli/bench_verbs.hpp"
#include "daemon/cli/sim_errands.hpp"
#include "daemon/os/signals.hpp"
#include "drivers/sim/wire_bench.hpp"
#include "model/wording.hpp"

// The `sim` verb.
namespace twistbench {
namespace {

constexpr const char* console_help =
    "Type: open, close (the door); break N, unclip N (a channel); trip (the supply); alarm; repair; reload (new "
    "specimens);\n"
    "set FACTOR LEVEL (by hand); force FACTOR LEVEL (a leak); unplug FACTOR (its sensor); specimen N FACTOR LEVEL;\n"
    "for commission: door-switch, emergency-stop, release; meter; loads 1,3 or loads none; clear (the latches).\n";

/// Takes the first word out of `text`.
std::string_view take_word(std::string_view& text) {
    const std::string_view word = text.substr(0, text.find(' '));
    text = trim(text.substr(word.size()));
    return word;
}

/// Throws BadInput.
Factor factor_among(std::string_view name, const Factors& factors) {
    if (const auto factor = find_factor(name, factors)) return *factor;

    std::vector<std::string_view> names;
    for (const Factor factor : factors) names.push_back(factor.name());
    throw BadInput{fmt::format("{} is no factor here. Choose from: {}.", in_quotes(name), fmt::join(names, ", "))};
}

/// The person at the simulated bench, who changes the specimens when a run is over and tells what really happened.
class Technician {
public:
    Technician(const Bench& bench, SpecimenSource specimens)
        : bench_{bench}, specimens_{std::move(specimens)}, reported_(static_cast<std::size_t>(bench.channels)) {
        for (int number = 1; number <= bench.channels; ++number) channels_.push_back(ChannelId{number});
    }

    void reload(Plant& plant) {
        ++run_;
        has_specimens_ = true;
        plant.mount(specimens_.for_run(run_, bench_.channels));
        reported_.assign(reported_.size(), false);
        output_ += fmt::format("run {}: new specimens\n", run_);
    }

    void observe(Plant& plant) {
        if (!has_specimens_) return;
        report_breakdowns(plant);

        const bool resetting = plant.read(Signal::trip_reset) != 0;
        const bool reset_began = resetting && !was_resetting_;
        was_resetting_ = resetting;

        if (is_disconnected(plant) && has_run_ended(plant, reset_began)) reload(plant);
    }

    void execute(const std::string& line, Plant& plant) {
        std::string_view rest = trim(line);
        const std::string_view command = take_word(rest);
        try {
            if (handle_commissioning(command, rest, plant)) return;
            if (!handle_bench(command, rest, plant) && !handle_factor(command, rest, plant)) tell(console_help);
        } catch (const BadInput& wrong) {
            tell(printable(wrong.what()) + '\n');
        }
    }

    /// What there is to tell since the last call.
    std::string take_output() { return std::exchange(output_, {}); }

private:
    /// Returns whether it knows the command.
    bool handle_commissioning(std::string_view command, std::string_view rest, Plant& plant) {
        const std::optional<std::string> done = do_commissioning_errand(command, rest, bench_, plant);
        if (!done) return false;
        if (command == "loads") has_specimens_ = false;
        output_ += *done + '\n';
        return true;
    }

    /// Returns whether it knows the command.
    bool handle_bench(std::string_view command, std::string_view rest, Plant& plant) {
        const std::optional<ChannelId> channel = channel_named(rest);
        Mishaps mishaps = plant.mishaps();
        if (command == "open") {
            mishaps.door_open = true;
        } else if (command == "close") {
            mishaps.door_open = false;
        } else if (command == "alarm") {
            mishaps.chamber_alarm = true;
        } else if (command == "repair") {
            mishaps = {};
        } else if (command == "unclip" && channel) {
            mishaps.open_clip = *channel;
        } else if (command == "break" && channel) {
            plant.break_down(*channel);
        } else if (command == "trip") {
            plant.trip_supply();
        } else if (command == "reload") {
            reload(plant);
        } else {
            return false;
        }
        plant.set(mishaps);
        return true;
    }

    /// Returns whether it knows the command. Throws BadInput.
    bool handle_factor(std::string_view command, std::string_view rest, Plant& plant) {
        if (command == "specimen") return describe_specimen(rest, plant);
        if (command != "set" && command != "force" && command != "unplug") return false;

        const Factor factor = factor_among(take_word(rest), bench_.factors.factors());
        if (command == "set") {
            const double level = number_for(factor, rest);
            plant.set_by_hand(factor, level);
            output_ += printable(fmt::format("{} is set to {}", factor.name(), show(factor, level))) + '\n';
            return true;
        }

        if (factor == Factor::voltage) throw BadInput{"The supply cannot be forced or unplugged. Use set or trip."};
        Mishaps mishaps = plant.mishaps();
        if (command == "force") {
            mishaps.of(factor).pulled_to = number_for(factor, rest);
        } else {
            mishaps.of(factor).sensor_broken = true;
        }
        plant.set(mishaps);
        return true;
    }

    /// Returns whether `words` start with a channel. Throws BadInput.
    bool describe_specimen(std::string_view words, Plant& plant) const {
        const std::optional<ChannelId> channel = channel_named(take_word(words));
        if (!channel) return false;

        const Coding& known = bench_.simulation.law.coding;
        const Factor factor = factor_among(take_word(words), known.factors());
        FactorLevel level = parse_level(words, factor, bench_.polarity);
        if (!std::isfinite(known.at(factor).code_level(level))) {
            throw BadInput{fmt::format("[simulation.life] has no {} {}.", factor.name(), in_quotes(words))};
        }
        plant.describe_specimen(*channel, factor, std::move(level));
        return true;
    }

    /// Throws BadInput.
    [[nodiscard]] double number_for(Factor factor, std::string_view level) const {
        return std::get<double>(parse_level(level, factor, bench_.polarity));
    }

    [[nodiscard]] std::optional<ChannelId> channel_named(std::string_view word) const {
        const auto number = parse_integer(word);
        const Range<int> numbers{1, bench_.channels};
        if (!number || !numbers.contains(*number)) return std::nullopt;
        return ChannelId{*number};
    }

    void report_breakdowns(Plant& plant) {
        for (const ChannelId channel : channels_) {
            if (!plant.is_broken(channel)) continue;
            if (reported_[channel.index()]) continue;

            reported_[channel.index()] = true;
            output_ += fmt::format("run {}: channel {} broke down after {:.6f} s\n", run_, channel.number,
                                   to_seconds(plant.true_exposure(channel)));
        }
    }

    /// HV is off and every relay is open.
    bool is_disconnected(Plant& plant) const {
        if (plant.read(Signal::hv_on) != 0) return false;
        if (!bench_.offers(Signal::connect)) return true;

        for (const ChannelId channel : channels_) {
            if (plant.read(Signal::connect, channel) != 0) return false;
        }
        return true;
    }

    bool has_run_ended(Plant& plant, bool reset_began) const {
        bool any_broken = false;
        bool any_survivor = false;
        for (const ChannelId channel : channels_) {
            if (plant.is_broken(channel)) {
                any_broken = true;
            } else if (plant.true_exposure(channel) > Duration{}) {
                any_survivor = true;
            }
        }
        if (!any_survivor) return any_broken;

        // The daemon begins to clear the latches with every relay open only when a run has ended. The level would not
        // do: a daemon that is killed during the pulse leaves it on, and the next one opens the relays.
        return reset_began && bench_.offers(Signal::connect);
    }

    const Bench& bench_;
    SpecimenSource specimens_;
    std::vector<ChannelId> channels_;
    int run_ = 0;
    /// Test loads are not changed as specimens are.
    bool has_specimens_ = true;
    bool was_resetting_ = false;
    /// For each channel, whether its breakdown has been told.
    std::vector<bool> reported_;
    std::string output_;
};

/// Takes the whole lines out of `typed`, and leaves what has no end yet.
std::vector<std::string> take_lines(std::string& typed) {
    std::vector<std::string> lines;
    while (true) {
        const std::size_t end = typed.find('\n');
        if (end == std::string::npos) return lines;

        lines.push_back(typed.substr(0, end));
        typed.erase(0, end + 1);
    }
}

void run_console(WireBench& instruments, Technician& technician) {
    constexpr std::chrono::milliseconds look_period{20};
    std::string typed;
    do {
        typed += read_typed_input();
        const std::vector<std::string> lines = take_lines(typed);

        // It is printed afterwards, so that a blocked terminal cannot hold up the instruments.
        std::string output;
        instruments.with_plant([&](Plant& plant) {
            for (const std::string& line : lines) technician.execute(line, plant);
            technician.observe(plant);
            output = technician.take_output();
        });
        print(output);
    } while (!stop_requested(look_period));
}

/// Throws BadInput.
SimulationConfig simulation_for(const Bench& bench, const std::string& path) {
    SimulationConfig config = load_simulation(path, bench.polarity);
    if (!config.bench_factors.empty() || config.polarity != bench.polarity) {
        reject({.file = path},
               fmt::format("here {} says what the bench is. Remove [factors] and [wave] from this file.", bench.file));
    }
    return config;
}

}  // namespace

int simulate_instruments(const Arguments& arguments) {
    hold_stop_signals();
    // In the background of a shell, reading the terminal must fail and not freeze the instruments.
    (void)std::signal(SIGTTIN, SIG_IGN);

    Bench bench = load_bench(arguments.bench());
    if (arguments.has("--simulation")) bench.simulation = simulation_for(bench, arguments.text("--simulation"));

    Technician technician{bench, specimen_source(arguments, bench.simulation)};
    WireBench instruments{bench, [&](Plant& plant) { technician.observe(plant); }};
    instruments.with_plant([&](Plant& plant) { technician.reload(plant); });

    for (const InstrumentConfig& instrument : bench.instruments) {
        tell(printable(fmt::format("Serving the simulated {} at {}.", instrument.name, instrument.link.endpoint())) +
             '\n');
    }
    if (bench.oscilloscope) {
        tell(printable("Serving the simulated oscilloscope at " + bench.oscilloscope->instrument.link.endpoint()) +
             ".\n");
    }
    tell(console_help);
    run_console(instruments, technician);
    return exit_done;
}

}  // namespace twistbench
