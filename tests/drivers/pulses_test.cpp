#include <doctest/doctest.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <string>
#include <vector>

#include "drivers/link.hpp"
#include "tests/support/driver_rig.hpp"
#include "tests/support/waiting.hpp"

using namespace twistbench;
using namespace std::chrono_literals;

namespace {

using Heard = std::vector<std::string>;

const std::string pulsed_supply = R"(text.acknowledge = "{command}"
checks = [{ what = "identity", query = "ID?", starts_with = "box" }]
signals.hv_on = { on = "ON,1", on_end = "ON,0", off = "OFF,1", off_end = "OFF,0", pulse = "20 ms", query = "HV?" }
)";

/// The commands that press or release a button.
Heard buttons_heard(const Peer& peer) {
    Heard heard;
    for (const std::string& request : peer.requests()) {
        if (request.find(',') != std::string::npos) heard.push_back(request.substr(0, request.size() - 1));
    }
    return heard;
}

void end_all_pulses(DriverRig& rig) {
    wait_until([&] {
        rig.outputs->confirm_next();
        return rig.outputs->confirmation_due() == Instant::max();
    });
}

}  // namespace

TEST_CASE("a pulse is ended after its time, and a button that may have been left pressed is released") {
    DriverRig rig{LinkKind::tcp, pulsed_supply};
    rig.driver->identify();
    const Instant before = BenchClock::now();
    rig.driver->write({.signal = Signal::hv_on, .value = 0});
    CHECK(rig.driver->pulse_ends_at() >= before + 20ms);
    end_all_pulses(rig);
    CHECK(buttons_heard(rig.peer) == Heard{"OFF,1", "ON,0", "OFF,0"});

    rig.write(Signal::hv_on, 1);
    end_all_pulses(rig);
    CHECK(buttons_heard(rig.peer) == Heard{"OFF,1", "ON,0", "OFF,0", "ON,1", "ON,0"});
}

TEST_CASE("repeating HV-off does not keep its pulse from ending") {
    DriverRig rig{LinkKind::tcp, pulsed_supply};
    wait_until([&] {
        rig.driver->write({.signal = Signal::hv_on, .value = 0});
        return buttons_heard(rig.peer).back() == "OFF,0";
    });
    CHECK(rig.driver->pulse_ends_at() == Instant::max());
}

TEST_CASE("an end that fails is tried again, and that for on only inside a pulse for off") {
    std::atomic<bool> refuses_end = true;
    DriverRig rig{LinkKind::tcp, pulsed_supply + "text.errors = 'ERR'\n",
                  [&](const std::string& request, const std::string& reply) {
                      return Peer::reply(request == "ON,0\n" && refuses_end ? "ERR\n" : reply);
                  }};
    CHECK_SAYS(complaint([&] { rig.driver->write({.signal = Signal::hv_on, .value = 0}); }), "ERR");
    end_all_pulses(rig);

    refuses_end = false;
    const auto before = std::ssize(buttons_heard(rig.peer));
    rig.driver->poll();
    end_all_pulses(rig);
    const Heard heard = buttons_heard(rig.peer);
    CHECK(Heard{heard.begin() + before, heard.end()} == Heard{"OFF,1", "ON,0", "OFF,0"});
}

TEST_CASE("once HV-on has failed, its button is let go only inside a pulse for off") {
    std::string spoiled;
    SUBCASE("the press is not acknowledged") {
        spoiled = "ON,1\n";
    }
    SUBCASE("the read-back fails") {
        spoiled = "HV?\n";
    }
    std::atomic<bool> spoils = false;
    DriverRig rig{LinkKind::tcp, pulsed_supply, [&](const std::string& request, const std::string& reply) {
                      return Peer::reply(request == spoiled && spoils.exchange(false) ? "#\n" : reply);
                  }};
    rig.write(Signal::hv_on, 0);
    end_all_pulses(rig);
    const auto before = std::ssize(buttons_heard(rig.peer));

    // The pulse must outlast the read-back however slow this machine is.
    SignalConfig& hv = rig.bench.instruments.front().signals.front();
    hv.pulse = 1h;
    spoils = true;
    CHECK_SAYS(complaint([&] {
                   rig.outputs->write({.signal = Signal::hv_on, .value = 1}, BenchClock::now());
                   rig.outputs->confirm_next();
               }),
               "makes no sense");
    rig.outputs->give_up("the link is lost");
    hv.pulse = 20ms;
    end_all_pulses(rig);

    // HV-off is sent both before and after getting back in step.
    Heard heard = buttons_heard(rig.peer);
    heard.erase(heard.begin(), heard.begin() + before);
    heard.erase(std::unique(heard.begin(), heard.end()), heard.end());
    CHECK(heard == Heard{"ON,1", "OFF,1", "ON,0", "OFF,0"});
}

TEST_CASE("during a pulse for on, the link polls, beats and switches HV off") {
    DriverRig rig{LinkKind::tcp, pulsed_supply + R"(poll = "5 ms"
signals.heartbeat = { write = "BEAT", timeout = "100 s" }
signals.voltage = { query = "V?", unit = "1 V" })"};
    rig.bench.supply.lease = 1h;
    const auto count = [&](const std::string& request) { return std::ranges::count(rig.peer.requests(), request); };

    Link link{rig.bench, {0}, [](const BenchEvent& /*event*/, bool /*urgent*/) {}};
    REQUIRE_FALSE(link.await_safe());
    CHECK(buttons_heard(rig.peer).back() == "OFF,0");

    // The link rests until it has a lease. No file could ask for a pulse so long.
    SignalConfig& hv = rig.bench.instruments.front().signals.front();
    hv.pulse = 1h;
    link.renew(Pace::full);
    link.send({.signal = Signal::hv_on, .value = 1});
    wait_until([&] { return count("ON,1\n") == 1; });

    const auto polls = count("V?\n");
    link.send({.signal = Signal::heartbeat, .value = 1});
    wait_until([&] { return count("BEAT\n") == 1 && count("V?\n") > polls + 3; });
    CHECK(buttons_heard(rig.peer).back() == "ON,1");

    // The pulse under way keeps its end.
    hv.pulse = 20ms;
    link.send({.signal = Signal::hv_on, .value = 0});
    wait_until([&] { return count("OFF,0\n") == 2; });
    const Heard heard = buttons_heard(rig.peer);
    CHECK(Heard{heard.begin() + 3, heard.end()} == Heard{"ON,1", "OFF,1", "ON,0", "OFF,0"});
}

TEST_CASE("Modbus coils are pulsed too, and a stop contact may be normally closed") {
    DriverRig rig{LinkKind::modbus_tcp,
                  "signals.hv_on = { coil = 0, pulse = '10 ms', off_at = { coil = 1, invert = true }, "
                  "read_back = { discrete = 0 } }"};
    for (const double state : {1.0, 0.0}) {
        rig.write(Signal::hv_on, state);
        end_all_pulses(rig);
    }

    Heard writes;
    for (const std::string& request : rig.peer.requests()) {
        if (request[7] == 5) writes.push_back(request.substr(8));
    }
    CHECK(writes == Heard{bytes("00 01 FF 00"), bytes("00 00 00 00"), bytes("00 00 FF 00"), bytes("00 00 00 00"),
                          bytes("00 01 00 00"), bytes("00 01 FF 00")});
}

TEST_CASE("a pulse that could not be confirmed is refused") {
    const auto refusal = [](const std::string& link, const std::string& keys) {
        return complaint([&] { instrument_from("link = '" + link + "://127.0.0.1:1'\nsignals.hv_on = " + keys); });
    };
    CHECK_SAYS(refusal("tcp", "{ on = 'A', off = 'B', on_end = 'a', pulse = '0.1 s' }"), "only a read-back shows");
    CHECK_SAYS(refusal("tcp", "{ on = 'A', off = 'B', query = 'Q', pulse = '0.1 s' }"), "Add on_end, off_end or both");
    CHECK_SAYS(refusal("tcp", "{ on = 'A', off = 'B', on_end = 'a', query = 'Q', pulse = '1 s' }"), "confirm_within");
    CHECK_SAYS(refusal("tcp", "{ on = 'A', off = ['R', 'B'] }"), "off is one command, not a list");
    CHECK_SAYS(refusal("tcp", "{ on = 'A', off = 'B', on_end = 'a', query = 'Q' }"), "pulse is missing");
    CHECK_SAYS(refusal("modbus-tcp", "{ coil = 0, off_at.coil = 1, pulse = '0.1 s' }"), "only a read-back shows");
    CHECK_SAYS(refusal("modbus-tcp", "{ coil = 0, off_at.coil = 0, read_back.discrete = 0, pulse = '0.1 s' }"),
               "an address each");
}
