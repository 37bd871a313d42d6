#include <fmt/format.h>

#include <chrono>
#include <cmath>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "daemon/cli/bench_verbs.hpp"
#include "daemon/cli/client.hpp"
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
constexpr auto longest_wait_for_stop = 4s;

/// No reading is no proof.
bool proves_hv_gone(const std::optional<Voltage>& reading, const Bench& bench) {
    if (!reading) return false;
    return *reading < bench.limits.safe_voltage;
}

std::optional<Reading> last_voltage_reading(const std::vector<Message>& messages) {
    std::optional<Reading> last;
    for (const Message& message : messages) {
        const auto* poll = std::get_if<Poll>(&message.event);
        if (poll == nullptr) continue;
        for (const Reading& reading : poll->readings) {
            if (reading.signal == Signal::voltage) last = reading;
        }
    }
    return last;
}

/// The last voltage read, once it is safe, the discharge has had its time, or the readings have stopped.
std::optional<Voltage> watch_discharge(const Bench& bench, LinkSet& links, Inbox& inbox) {
    const Instant start = BenchClock::now();
    Instant heard_at = start;
    std::optional<Voltage> voltage;
    while (!proves_hv_gone(voltage, bench)) {
        const Instant now = BenchClock::now();
        if (now - start >= bench.supply.discharge_timeout) break;
        if (now - heard_at >= longest_wait_for_reading) break;

        links.renew(Pace::full);
        std::vector<Message> messages;
        inbox.collect(messages, renew_lease_every);
        if (const std::optional<Reading> reading = last_voltage_reading(messages)) {
            voltage = Voltage{std::abs(reading->value)};
            heard_at = reading->when.arrived;
        }
    }
    return voltage;
}

/// Returns why that failed, if it did.
std::optional<std::string> stop_daemon(const Arguments& arguments) {
    try {
        post_to_daemon(arguments, "stop", Json::object(), longest_wait_for_stop);
        return std::nullopt;
    } catch (const std::runtime_error& error) {
        return error.what();
    }
}

}  // namespace

int make_safe(const Arguments& arguments) {
    hold_stop_signals();
    const Bench bench = load_bench(arguments.bench());

    // This verb never refuses to try: the daemon that holds the bench may be the one that hangs.
    const auto claims = claim(bench, Claimant::controller);
    const bool in_use = !claims;
    if (in_use && arguments.has("--unless-in-use")) return 0;

    // Each link switches HV off as it starts.
    Inbox inbox;
    LinkSet links{bench, [&](BenchEvent event, bool urgent) { inbox.post({event_of(std::move(event))}, urgent); }};
    const bool hv_off_confirmed = links.await_hv_off().empty();

    // At once, or that daemon would take the falling voltage for a fault.
    std::optional<std::string> stop_failure;
    if (in_use) stop_failure = stop_daemon(arguments);

    // Without that confirmation, polling would feed the watchdog that is the only thing left to switch HV off.
    std::optional<Voltage> voltage;
    if (hv_off_confirmed) voltage = watch_discharge(bench, links, inbox);

    const std::vector<std::string> failures = links.await_all_safe();
    for (const std::string& failure : failures) tell("Not confirmed by " + failure + ".\n");

    if (!proves_hv_gone(voltage, bench)) {
        const std::string it_reads = voltage ? ": it reads " + show(*voltage) : "";
        throw std::runtime_error{fmt::format(
            "HV IS NOT CONFIRMED OFF{}. Keep the door shut, press the emergency stop and earth the output.", it_reads)};
    }
    if (stop_failure) {
        throw std::runtime_error{
            fmt::format("HV is off now, but ANOTHER TWISTBENCH IS USING THIS BENCH and may switch it on again. End "
                        "that process before you open the door. {}",
                        *stop_failure)};
    }

    const bool all_confirmed = failures.empty();
    const std::string set_point = all_confirmed ? " The set point is " + show(bench.chamber.ambient) + '.' : "";
    print(fmt::format("HV is off, and reads {}.{} The chamber may still be hot or cold.\n", show(*voltage), set_point));
    return all_confirmed ? 0 : 1;
}

}  // namespace twistbench
