#include <fmt/format.h>

#include <cmath>

#include "daemon/cli/bench_verbs.hpp"
#include "daemon/cli/client.hpp"
#include "daemon/service/inbox.hpp"
#include "daemon/os/signals.hpp"
#include "drivers/lines.hpp"
#include "drivers/links/claim.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

using namespace std::chrono_literals;

/// The last voltage read, once it is safe, the discharge has had its time, or the readings have stopped.
std::optional<Voltage> watch_discharge(const Bench& bench, Lines& lines, Inbox& inbox) {
    const Instant start = BenchClock::now();
    Instant heard_at = start;
    std::optional<Voltage> voltage;
    while (!(voltage && voltage < bench.limits.safe_voltage) &&
           BenchClock::now() < std::min(start + bench.supply.discharge_timeout, heard_at + 3s)) {
        lines.renew(Pace::full);
        std::vector<Message> messages;
        inbox.collect(messages, 20ms);
        for (const Message& message : messages) {
            const auto* poll = std::get_if<Poll>(&message.event);
            for (const Reading& reading : poll != nullptr ? poll->readings : std::vector<Reading>{}) {
                if (reading.signal == Signal::voltage)
                    std::tie(voltage, heard_at) = std::pair{Voltage{std::abs(reading.value)}, reading.when.arrived};
            }
        }
    }
    return voltage;
}

/// Why that failed, or nothing.
std::string stop_daemon(const Arguments& arguments) {
    try {
        post_to_daemon(arguments, "stop", Json::object(), 4s);
        return {};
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
    if (!claims && arguments.has("--unless-in-use")) return 0;
    Inbox inbox;
    Lines lines{bench, [&](BenchEvent event, bool urgent) { inbox.post({event_of(std::move(event))}, urgent); }};
    const std::vector<std::string> hv_failures = lines.await_safe(false);
    // At once, or that daemon would take the falling voltage for a fault.
    const std::string unstopped = claims ? "" : stop_daemon(arguments);
    // Polling would feed the watchdog that is then the only thing left to switch HV off.
    const auto voltage = hv_failures.empty() ? watch_discharge(bench, lines, inbox) : std::nullopt;
    const std::vector<std::string> failures = lines.await_safe(true);
    for (const std::string& failure : failures) tell("Not confirmed by " + failure + ".\n");
    if (!(voltage && voltage < bench.limits.safe_voltage)) {
        throw std::runtime_error{
            fmt::format("HV IS NOT CONFIRMED OFF{}. Keep the door shut, press the emergency stop and earth the output.",
                        voltage ? ": it reads " + show(*voltage) : "")};
    }
    if (!unstopped.empty()) {
        throw std::runtime_error{
            fmt::format("HV is off now, but ANOTHER TWISTBENCH IS USING THIS BENCH and may switch it on again. End "
                        "that process before you open the door. {}",
                        unstopped)};
    }
    print(fmt::format("HV is off, and reads {}.{} The chamber may still be hot or cold.\n", show(*voltage),
                      failures.empty() ? " The set point is " + show(bench.chamber.ambient) + '.' : ""));
    return failures.empty() ? 0 : 1;
}

}  // namespace twistbench
