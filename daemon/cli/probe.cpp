#include <fmt/format.h>

#include <algorithm>
#include <csignal>
#include <cstddef>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <thread>
#include <vector>

#include "config/text.hpp"
#include "daemon/cli/bench_verbs.hpp"
#include "daemon/cli/probe_oscilloscope.hpp"
#include "daemon/cli/trace_option.hpp"
#include "daemon/report/text_table.hpp"
#include "drivers/instruments/instrument.hpp"
#include "drivers/instruments/signal_text.hpp"
#include "drivers/links/claim.hpp"
#include "drivers/links/transport.hpp"
#include "drivers/schedule.hpp"
#include "drivers/trace/trace_file.hpp"
#include "drivers/trace/wire_trace.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

constexpr int timed_polls = 5;

void print_finding(std::string_view label, const std::string& text) {
    print(wrapped(fmt::format("  {:<21} ", label), text));
}

/// An input is taken from the poll, and an output is read back. Empty for an output that has no read-back.
std::optional<double> probed_value(Signal signal, ChannelId channel, const Poll& poll, Instrument& driver) {
    if (is_output(signal)) return driver.read_output(signal, channel);

    const Reading& reading = *std::ranges::find(poll.readings, signal, &Reading::signal);
    if (!is_per_channel(signal)) return reading.value;
    return reading.channels.at(channel.index() - reading.first.index());
}

std::string show_signal(const SignalConfig& signal, const Poll& poll, Instrument& driver) {
    if (signal.signal == Signal::alarm) return poll.alarm ? "on" : "off";

    std::vector<double> values;
    for (ChannelId channel{signal.channels.low}; channel.number <= signal.channels.high; ++channel.number) {
        const std::optional<double> value = probed_value(signal.signal, channel, poll, driver);
        if (!value) return "write-only";
        values.push_back(*value);
    }
    return show_signal_values(signal, {signal.channels.low}, values);
}

std::string show_signal_alone(InstrumentConfig config, const SignalConfig& signal, LinkWire& wire) {
    config.signals = {signal};
    config.alarms.clear();

    // A new driver knows nothing of the last one's gap. Its steps are not the profile's, so only its bytes are traced.
    std::this_thread::sleep_for(config.text.gap);
    const auto driver = make_instrument(config, wire.transport());
    driver->identify();

    Poll poll;
    if (!is_output(signal.signal)) poll = driver->poll();
    return show_signal(signal, poll, *driver);
}

/// One wrong address fails a whole poll. Read alone, each signal shows whether it is that one.
void probe_one_by_one(const InstrumentConfig& config, LinkWire& wire) {
    for (const SignalConfig& signal : config.signals) {
        const std::string name = name_of(signal.signal);
        try {
            print_finding(name, show_signal_alone(config, signal, wire));
        } catch (const LinkError& error) {
            print_finding(name, fmt::format("FAILED: {}", error.what()));

            // A Modbus unit answers even a wrong address, so each further try would only wait for its time-out too.
            const bool answered = error.kind == LinkError::Kind::garbled;
            if (config.link.is_modbus() && !answered) return;
        } catch (const std::runtime_error& error) {
            print_finding(name, fmt::format("FAILED: {}", error.what()));
        }
    }
}

/// Until the daemon has set it up, a sound instrument may be in a mode that its profile does not expect.
void mention_set_up(const InstrumentConfig& config, std::string_view effect) {
    if (config.setup.empty()) return;
    print_finding("note", fmt::format("probe sends no set-up. The daemon does, which {}.", effect));
}

void probe_signals(const InstrumentConfig& config, Instrument& driver, LinkWire& wire) {
    std::vector<std::string> values;
    Poll poll;
    try {
        poll = driver.poll(Reads::everything);
        for (const SignalConfig& signal : config.signals) values.push_back(show_signal(signal, poll, driver));
    } catch (const std::runtime_error&) {
        probe_one_by_one(config, wire);
        mention_set_up(config, "may put the instrument in the mode that its signals need");
        throw;
    }

    for (std::size_t i = 0; i < values.size(); ++i) print_finding(name_of(config.signals[i].signal), values[i]);
    print_finding("alarms", poll.alarm.value_or("none"));
    if (poll.alarm) mention_set_up(config, "clears the alarms on settings that it makes");
}

void probe_timing(const InstrumentConfig& config, Instrument& driver) {
    std::vector<Duration> round_trips;
    std::vector<Duration> whole_polls;
    for (int i = 0; i < timed_polls; ++i) {
        const Instant start = BenchClock::now();
        const Poll poll = driver.poll();
        const Window whole{.sent = start, .arrived = BenchClock::now()};
        const Window first = poll.readings.empty() ? whole : poll.readings.front().when;
        whole_polls.push_back(whole.arrived - whole.sent);
        round_trips.push_back(first.arrived - first.sent);
    }
    std::ranges::sort(round_trips);
    std::ranges::sort(whole_polls);

    constexpr std::size_t median = timed_polls / 2;
    print_finding("round trip",
                  fmt::format("{}; a whole poll takes {}", show(round_trips[median]), show(whole_polls[median])));

    const Duration slowest = whole_polls.back();
    if (2 * slowest > config.stale_after) {
        print_finding("WARNING", fmt::format("That is close to stale_after of {}. Raise it, or the link's speed.",
                                             show(config.stale_after)));
    }
}

void probe_instrument(const InstrumentConfig& config, LinkWire& wire) {
    const auto driver = wire.driver_for(config);
    const std::vector<std::string> findings = driver->identify();
    if (!findings.empty()) print_finding("found", fmt::to_string(fmt::join(findings, "; ")));
    probe_signals(config, *driver, wire);
    probe_timing(config, *driver);
}

std::string instrument_heading(const InstrumentConfig& config) {
    std::string heading = fmt::format("{} at {}", config.name, config.link.endpoint());
    if (config.link.is_modbus()) heading += fmt::format(", unit {}", config.link.unit);
    if (!config.profile.empty()) heading += fmt::format(" ({})", config.profile);
    return printable(heading);
}

}  // namespace

int probe(const Arguments& arguments) {
    (void)std::signal(SIGPIPE, SIG_IGN);
    const Bench bench = load_bench(arguments.bench(), Wiring::partial);
    const auto claims = claim(bench, Claimant::controller);
    if (!claims) {
        throw std::runtime_error{
            "A daemon is using this bench, and a second talker would garble its links. Use `twistbench status`, or "
            "stop it first."};
    }
    if (is_simulated(bench)) print("These instruments are SIMULATED.\n");

    const Tracing tracing = start_trace(arguments, bench);
    std::vector<std::string> failures;
    const auto probe_one = [&](const InstrumentConfig& config, const auto& steps) {
        print(instrument_heading(config) + '\n');
        try {
            steps();
        } catch (const std::runtime_error& error) {
            print("  FAILED\n");
            failures.push_back(printable(fmt::format("{}: {}: {}.", config.place.text(), config.name, error.what())));
        }
    };
    for (const std::vector<InstrumentId>& link : instruments_by_link(bench)) {
        LinkWire wire{bench.instruments[link.front()], PortLock::respect, tracing.get()};
        for (const InstrumentId id : link) {
            const InstrumentConfig& config = bench.instruments[id];
            probe_one(config, [&] { probe_instrument(config, wire); });
        }
    }
    if (const auto& scope = bench.oscilloscope) {
        probe_one(scope->instrument, [&] { probe_oscilloscope(*scope, tracing.get(), print_finding); });
    }
    if (!failures.empty()) throw std::runtime_error{fmt::to_string(fmt::join(failures, "\n"))};
    const bool lost_trace = tracing.file && tracing.file->finish().has_value();
    return lost_trace ? exit_failed : exit_done;
}

}  // namespace twistbench
