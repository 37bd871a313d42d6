#include <fmt/format.h>

#include <algorithm>
#include <csignal>

#include "config/text.hpp"
#include "daemon/cli/bench_verbs.hpp"
#include "daemon/report/text_table.hpp"
#include "drivers/lines.hpp"
#include "drivers/links/claim.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

constexpr int timed_polls = 5;

std::string show_value(const SignalConfig& signal, double value) {
    using enum Signal;
    const Signal name = signal.signal;
    if (!std::isfinite(value)) return "not a number";
    if (name == interlock_ok) return value != 0 ? "closed" : "OPEN";
    if (is_switch(name) && !signal.counts) return value != 0 ? "on" : "off";
    if (name == voltage || name == voltage_setpoint) return show(Voltage{value});
    if (name == frequency || name == frequency_setpoint) return show(Frequency{value});
    if (is_thermal(name)) return show(Temperature{value});
    return name == current         ? show(Current{value})
           : name == duty_setpoint ? fmt::format("{:g} %", 100 * value)
                                   : fmt::to_string(value);
}

std::string show_signal(const SignalConfig& signal, const Poll& poll, Instrument& driver) {
    if (signal.signal == Signal::alarm) return poll.alarm.empty() ? "off" : "on";
    const auto reading = std::find_if(poll.readings.begin(), poll.readings.end(),
                                      [&](const Reading& one) { return one.signal == signal.signal; });
    std::vector<std::string> values;
    for (ChannelId channel{signal.channels.low}; channel.number <= signal.channels.high; ++channel.number) {
        const bool each = is_per_channel(signal.signal);
        const auto value = is_output(signal.signal) ? driver.read_output(signal.signal, channel)
                           : each                   ? reading->channels.at(values.size())
                                                    : reading->value;
        if (!value) return "cannot be read";
        values.push_back((each ? fmt::format("{}: ", channel.number) : "") + show_value(signal, *value));
    }
    return fmt::to_string(fmt::join(values, ", "));
}

void line(std::string_view label, const std::string& text) {
    print(wrapped(fmt::format("  {:<22}", label), text));
}

/// One wrong address fails a whole poll. Read alone, each signal shows whether it is that one.
void probe_one_by_one(const InstrumentConfig& config, Port& port) {
    for (const SignalConfig& signal : config.signals) {
        InstrumentConfig alone = config;
        alone.signals = {signal};
        alone.alarms.clear();
        try {
            const auto driver = make_instrument(alone, port);
            driver->identify();
            line(name_of(signal.signal),
                 show_signal(signal, is_output(signal.signal) ? Poll{} : driver->poll(), *driver));
        } catch (const std::runtime_error& error) {
            line(name_of(signal.signal), std::string{"FAILED: "} + error.what());
            // Each further try would only wait for its time-out too.
            if (const auto* link = dynamic_cast<const LinkError*>(&error);
                link != nullptr && link->kind != LinkError::Kind::garbled && config.link.is_modbus())
                return;
        }
    }
}

void show_signals(const InstrumentConfig& config, Instrument& driver, Port& port) {
    std::vector<std::string> values;
    Poll poll;
    try {
        poll = driver.poll(Reads::everything);
        for (const SignalConfig& signal : config.signals) values.push_back(show_signal(signal, poll, driver));
    } catch (const std::runtime_error&) {
        probe_one_by_one(config, port);
        throw;
    }
    for (std::size_t i = 0; i < values.size(); ++i) line(name_of(config.signals[i].signal), values[i]);
    line("alarms", poll.alarm.empty() ? "none" : poll.alarm);
}

void probe_instrument(const InstrumentConfig& config, Port& port) {
    const auto driver = make_instrument(config, port);
    if (const std::vector<std::string> findings = driver->identify(); !findings.empty())
        line("found", fmt::to_string(fmt::join(findings, "; ")));
    show_signals(config, *driver, port);
    std::vector<Duration> round_trips;
    std::vector<Duration> polls;
    for (int i = 0; i < timed_polls; ++i) {
        const Instant start = BenchClock::now();
        const Poll poll = driver->poll();
        polls.push_back(BenchClock::now() - start);
        round_trips.push_back(poll.readings.empty()
                                  ? polls.back()
                                  : poll.readings.front().when.arrived - poll.readings.front().when.sent);
    }
    std::sort(round_trips.begin(), round_trips.end());
    std::sort(polls.begin(), polls.end());
    line("round trip",
         fmt::format("{}; a whole poll takes {}", show(round_trips[timed_polls / 2]), show(polls[timed_polls / 2])));
    if (2 * polls.back() > config.stale_after)
        line("WARNING", fmt::format("That is close to stale_after of {}. Raise it, or the link's speed.",
                                    show(config.stale_after)));
}

}  // namespace

int probe(const Arguments& arguments) {
    (void)std::signal(SIGPIPE, SIG_IGN);
    const Bench bench = load_bench(arguments.bench(), Wiring::partial);
    const auto claims = claim(bench, Claimant::controller);
    if (!claims)
        throw std::runtime_error{
            "A daemon is using this bench, and a second talker would garble its links. Use `twistbench status`, or "
            "stop it first."};
    if (is_simulated(bench)) print("These instruments are SIMULATED.\n");
    std::vector<std::string> failures;
    for (const std::vector<InstrumentId>& line : instruments_by_line(bench)) {
        const auto port = make_port(bench.instruments[line.front()].link);
        for (const InstrumentId id : line) {
            const InstrumentConfig& config = bench.instruments[id];
            print(printable(fmt::format("{} at {}{}{}", config.name, config.link.line(),
                                        config.link.is_modbus() ? fmt::format(", unit {}", config.link.unit) : "",
                                        config.profile.empty() ? "" : " (" + config.profile + ')')) +
                  '\n');
            try {
                probe_instrument(config, *port);
            } catch (const std::runtime_error& error) {
                print("  FAILED\n");
                failures.push_back(
                    printable(fmt::format("{}: {}: {}.", config.place.text(), config.name, error.what())));
            }
        }
    }
    if (!failures.empty()) throw std::runtime_error{fmt::to_string(fmt::join(failures, "\n"))};
    return 0;
}

}  // namespace twistbench
