#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <optional>
#include <stdexcept>
#include <string>
#include <thread>
#include <utility>
#include <variant>
#include <vector>

#include "daemon/cli/bench_verbs.hpp"
#include "daemon/cli/client.hpp"
#include "daemon/cli/safe_text.hpp"
#include "daemon/cli/trace_option.hpp"
#include "daemon/os/signals.hpp"
#include "daemon/service/inbox.hpp"
#include "drivers/link_set.hpp"
#include "drivers/links/claim.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

using namespace std::chrono_literals;

/// With no voltage reading for this long, none is waited for any more.
constexpr Duration longest_wait_for_reading = 3s;
constexpr Duration renew_lease_every = 20ms;
constexpr std::chrono::seconds longest_wait_for_stop = 4s;
/// While HV may still be on behind a port that the daemon holds.
constexpr std::chrono::seconds longest_wait_for_port_holder = 1s;
constexpr Duration ask_daemon_every = 100ms;

/// What the instruments have shown since HV-off.
struct Discharge {
    std::optional<Voltage> voltage;
    bool came_on_again = false;

    /// No reading is no proof.
    [[nodiscard]] bool proves_hv_gone(const Bench& bench) const {
        if (!voltage || came_on_again) return false;
        return *voltage < bench.limits.safe_voltage;
    }
};

/// Returns whether the poll has a voltage.
bool note_poll(const Poll& poll, Discharge& seen) {
    for (const Drift& drift : poll.drifts) {
        if (drift.signal == Signal::hv_on) seen.came_on_again = true;
    }

    const auto reading = std::ranges::find(poll.readings, Signal::voltage, &Reading::signal);
    if (reading == poll.readings.end() || !std::isfinite(reading->value)) return false;
    seen.voltage = Voltage{std::abs(reading->value)};
    return true;
}

/// Returns once the voltage is safe, the discharge has had its time, or the readings have stopped.
Discharge watch_discharge(const Bench& bench, LinkSet& links, Inbox& inbox) {
    const Instant start = BenchClock::now();
    Instant heard_at = start;
    Discharge seen;
    while (!seen.proves_hv_gone(bench) && !seen.came_on_again) {
        const Instant now = BenchClock::now();
        if (now - start >= bench.supply.discharge_timeout) break;
        if (now - heard_at >= longest_wait_for_reading) break;

        links.renew(Pace::full);
        std::vector<Message> messages;
        inbox.collect(messages, renew_lease_every);
        for (const Message& message : messages) {
            const auto* poll = std::get_if<Poll>(&message.event);
            if (poll != nullptr && note_poll(*poll, seen)) heard_at = poll->finished;
        }
    }
    return seen;
}

EventSink sink_into(Inbox& inbox) {
    return [&inbox](BenchEvent event, bool urgent) { inbox.post({event_of(std::move(event))}, urgent); };
}

bool has_serial_port(const Bench& bench) {
    return std::ranges::any_of(bench.instruments, [](const InstrumentConfig& one) { return one.link.is_serial(); });
}

/// Returns why that failed, if it did.
std::optional<std::string> stop_daemon(const Arguments& arguments, std::chrono::seconds longest_wait) {
    try {
        post_to_daemon(arguments, "stop", Json::object(), longest_wait);
        return std::nullopt;
    } catch (const std::runtime_error& error) {
        return error.what();
    }
}

/// The voltage that the daemon reads once it reports HV off. Empty if it does not within the discharge time.
std::optional<Voltage> await_daemons_proof(const Arguments& arguments, const Bench& bench) {
    const Instant give_up_at = BenchClock::now() + bench.supply.discharge_timeout;
    while (BenchClock::now() < give_up_at) {
        Json status;
        try {
            status = get_from_daemon(arguments, "status", longest_wait_for_port_holder);
        } catch (const std::runtime_error&) {
            return std::nullopt;
        }

        // It does not know either, and may be unable to reach the supply.
        const Json kilovolts = status.value("voltage_kV", Json{});
        if (!kilovolts.is_number()) return std::nullopt;

        const Voltage voltage{1000 * kilovolts.get<double>()};
        if (status.value("hv", "") == "off" && voltage < bench.limits.safe_voltage) return voltage;
        std::this_thread::sleep_for(ask_daemon_every);
    }
    return std::nullopt;
}

std::runtime_error not_confirmed_off(const Discharge& seen) {
    std::string why;
    if (seen.came_on_again) {
        why = ": it has come on again";
    } else if (seen.voltage) {
        why = ": it last read " + show(*seen.voltage);
    }
    return std::runtime_error{fmt::format(
        "HV IS NOT CONFIRMED OFF{}. Keep the door shut, press the emergency stop and earth the output.", why)};
}

/// Without its latch, no run resumes by itself when the daemon is back.
void clear_door_latch(const Bench& bench, LinkSet& links, Inbox& inbox) {
    const auto holder = std::ranges::find_if(
        bench.instruments, [](const InstrumentConfig& one) { return one.offers(Signal::door_latch_set); });
    if (holder == bench.instruments.end()) return;

    links.renew(Pace::resting);
    links.send({.instrument = static_cast<InstrumentId>(holder - bench.instruments.begin()),
                .signal = Signal::door_latch_set});
    for (const Instant give_up_at = BenchClock::now() + longest_wait_for_reading; BenchClock::now() < give_up_at;) {
        links.renew(Pace::resting);
        std::vector<Message> messages;
        inbox.collect(messages, renew_lease_every);
        for (const Message& message : messages) {
            const auto* written = std::get_if<Written>(&message.event);
            if (written != nullptr && !written->error) return;
        }
    }
    tell(
        "The door latch could not be cleared, so an open run may resume by itself. Open the interlock to prevent "
        "that.\n");
}

/// Follows the links' making safe, and says what has come of it. Returns the exit status.
int conclude(const Arguments& arguments, const Bench& bench, LinkSet& links, Inbox& inbox,
             const std::optional<std::string>& stop_failure) {
    // Without that confirmation, polling would feed the watchdog that is the only thing left to switch HV off.
    Discharge seen;
    if (links.await_hv_off().empty()) seen = watch_discharge(bench, links, inbox);

    const std::vector<std::string> failures = links.await_all_safe();
    for (const std::string& failure : failures) tell("Not confirmed by " + failure + ".\n");

    if (!seen.proves_hv_gone(bench)) throw not_confirmed_off(seen);

    // The service's own call, after a crash, must leave a person's word for HV standing.
    if (!arguments.has("--unless-in-use")) clear_door_latch(bench, links, inbox);
    if (stop_failure) {
        throw std::runtime_error{
            fmt::format("HV reads {} now, but ANOTHER TWISTBENCH IS USING THIS BENCH and may switch it on again. End "
                        "that process before you open the door. {}",
                        show(*seen.voltage), *stop_failure)};
    }

    const char* hv = is_read_back(bench, Signal::hv_on) ? "HV is off, and reads" : "HV-off was sent, and HV reads";
    const std::string of_hv =
        fmt::format("{} {}. A dead monitor reads the same, so earth the output before you touch anything.", hv,
                    show(*seen.voltage));
    print(of_hv + describe_environment(bench, failures.empty() ? Parking::done : Parking::unconfirmed) + '\n');
    return failures.empty() ? 0 : 1;
}

/// Two talkers on one serial port take each other's replies. So a daemon that answers is left to do the work, and only
/// one that does not is talked over.
int make_safe_beside_port_holder(const Arguments& arguments, const Bench& bench, WireTrace* trace) {
    // What is on the network gets its HV-off meanwhile.
    Bench networked = bench;
    std::erase_if(networked.instruments, [](const InstrumentConfig& one) { return one.link.is_serial(); });
    const auto ignore = [](const BenchEvent& /*event*/, bool /*urgent*/) {};
    std::optional<LinkSet> network{std::in_place, networked, ignore, PortLock::respect, trace};

    const std::optional<std::string> stop_failure = stop_daemon(arguments, longest_wait_for_port_holder);
    std::optional<Voltage> voltage;
    if (!stop_failure) voltage = await_daemons_proof(arguments, bench);
    if (voltage) {
        print(fmt::format("The daemon has taken the stop. It reports that HV is off, and reads {}.{}\n", show(*voltage),
                          describe_environment(bench, Parking::left_to_daemon)));
        return 0;
    }

    // Some instruments take one connection only. But HV behind a serial port waits for no slow one of them.
    const bool hv_is_networked = networked.offers(Signal::hv_on);
    if (hv_is_networked) network.reset();

    Inbox inbox;
    LinkSet links{bench, sink_into(inbox), PortLock::ignore, trace};
    network.reset();
    return conclude(arguments, bench, links, inbox, stop_failure);
}

}  // namespace

int make_safe(const Arguments& arguments) {
    hold_stop_signals();
    const Bench bench = load_bench(arguments.bench());

    // This verb never refuses to try: the daemon that holds the bench may be the one that hangs.
    const auto claims = claim(bench, Claimant::controller);
    const bool in_use = !claims;
    if (in_use && arguments.has("--unless-in-use")) return 0;

    const Tracing tracing = start_trace(arguments, bench);
    if (in_use && has_serial_port(bench)) return make_safe_beside_port_holder(arguments, bench, tracing.get());

    // Each link switches HV off as it starts.
    Inbox inbox;
    LinkSet links{bench, sink_into(inbox), PortLock::ignore, tracing.get()};

    // At once, or that daemon would take what happens to its outputs for a fault.
    std::optional<std::string> stop_failure;
    if (in_use) stop_failure = stop_daemon(arguments, longest_wait_for_stop);
    return conclude(arguments, bench, links, inbox, stop_failure);
}

}  // namespace twistbench
