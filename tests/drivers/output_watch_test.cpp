#include "drivers/output_watch.hpp"

#include <doctest/doctest.h>

#include <atomic>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "drivers/held_output.hpp"
#include "tests/support/driver_rig.hpp"

using namespace twistbench;
using namespace std::chrono_literals;

namespace {

std::vector<Drift> drifts_of(DriverRig& rig) {
    rig.outputs->doubt_all();
    rig.outputs->read_back_doubted();
    return rig.outputs->take_drifts();
}

void change_at_panel(DriverRig& rig, Signal signal, double value, int channel = 0) {
    rig.with_plant([&](Plant& plant) { plant.write(signal, value, {channel}); });
}

/// A chamber that was told 23 °C, and has been seen to ramp from 150 °C to 149.9 °C.
HeldOutput parking() {
    HeldOutput setpoint{Signal::temperature_setpoint, 23, 60s};
    CHECK_FALSE(setpoint.take(150, Instant{}));
    CHECK_FALSE(setpoint.take(150, Instant{} + 1s));
    CHECK(setpoint.take(149.9, Instant{} + 2s));
    return setpoint;
}

}  // namespace

TEST_CASE("an output that changes by itself is reported once, and left as it is") {
    struct Case {
        LinkKind link;
        const char* keys;
        Signal signal;
        int channel;
        double written;
        double found;
    };
    const char* inverter = "profile = 'modbus-inverter'";
    const char* generator = "profile = 'keysight-33500'\noptions.amplitude = '1 V'";
    const char* glassman =
        "profile = 'xp-glassman'\noptions = { full_scale_voltage = '3 kV', full_scale_current = '20 mA', "
        "current_limit = '10 mA' }";
    const char* weiss = "profile = 'weiss-simserv'";
    for (const Case& one : std::vector<Case>{{LinkKind::modbus_tcp, inverter, Signal::hv_on, 0, 1, 0},
                                             {LinkKind::modbus_tcp, inverter, Signal::hv_on, 0, 0, 1},
                                             {LinkKind::modbus_tcp, inverter, Signal::voltage_setpoint, 0, 0, 900},
                                             {LinkKind::modbus_tcp, inverter, Signal::connect, 3, 1, 0},
                                             {LinkKind::modbus_tcp, inverter, Signal::connect, 3, 0, 1},
                                             {LinkKind::tcp, generator, Signal::wave_on, 0, 0, 1},
                                             {LinkKind::tcp, generator, Signal::frequency_setpoint, 0, 9000, 1000},
                                             {LinkKind::tcp, glassman, Signal::hv_on, 0, 1, 0},
                                             {LinkKind::tcp, weiss, Signal::temperature_setpoint, 0, 23, 150},
                                             {LinkKind::tcp, weiss, Signal::chamber_on, 0, 1, 0}}) {
        CAPTURE(one.keys);
        CAPTURE(name_of(one.signal));
        DriverRig rig{one.link, one.keys};
        const Instant before = BenchClock::now();
        rig.write(one.signal, one.written, one.channel);
        CHECK(drifts_of(rig).empty());

        const Instant changed = BenchClock::now();
        change_at_panel(rig, one.signal, one.found, one.channel);
        const std::vector<Drift> drifts = drifts_of(rig);
        REQUIRE(drifts.size() == 1);
        CHECK(drifts[0].signal == one.signal);
        CHECK(drifts[0].channel.number == one.channel);
        CHECK(drifts[0].written == one.written);
        CHECK(drifts[0].found == one.found);
        CHECK(drifts[0].last_seen_right >= before);
        CHECK(drifts[0].last_seen_right <= changed);

        CHECK(drifts_of(rig).empty());
        CHECK(rig.driver->read_output(one.signal, {one.channel}) == one.found);
    }
}

TEST_CASE("all relays are read back in one exchange") {
    DriverRig io{LinkKind::modbus_tcp, "profile = 'moxa-e1200'"};
    for (int channel = 1; channel <= 8; ++channel) io.write(Signal::connect, 1, channel);
    const std::size_t before = io.peer.requests().size();
    CHECK(drifts_of(io).empty());
    CHECK(io.peer.requests().size() == before + 1);
}

TEST_CASE("one wrong read-back is no drift") {
    std::atomic<bool> lie_once = false;
    DriverRig inverter{LinkKind::modbus_tcp, "profile = 'modbus-inverter'", [&](auto&, std::string reply) {
                           if (lie_once.exchange(false)) reply.back() = 0;
                           return Peer::reply(reply);
                       }};
    inverter.write(Signal::hv_on, 1);
    lie_once = true;
    CHECK(drifts_of(inverter).empty());
    CHECK_FALSE(lie_once);
}

TEST_CASE("a repeated command neither hides a dropped relay nor closes it again") {
    DriverRig io{LinkKind::modbus_tcp, "profile = 'moxa-e1200'"};
    io.write(Signal::connect, 1, 3);
    change_at_panel(io, Signal::connect, 0, 3);
    CHECK_SAYS(complaint([&] { io.write(Signal::connect, 1, 3); }), "gone off by itself");
    CHECK(io.driver->read_output(Signal::connect, {3}) == 0);
    CHECK(io.outputs->take_drifts().size() == 1);

    // A command from one who has heard of it is obeyed.
    io.write(Signal::connect, 1, 3);
    CHECK(io.driver->read_output(Signal::connect, {3}) == 1);
}

TEST_CASE("a ramp toward the written set point is held until it turns back, passes it or stalls") {
    CHECK(parking().ramping_at() == 149.9);
    CHECK(parking().take(100, Instant{} + 1h));
    CHECK(parking().take(149.9, Instant{} + 50s));
    CHECK_FALSE(parking().take(149.9, Instant{} + 70s));
    CHECK_FALSE(parking().take(150, Instant{} + 3s));
    CHECK_FALSE(parking().take(22, Instant{} + 1h));
    CHECK_FALSE(parking().take(NAN, Instant{} + 3s));

    HeldOutput arrived = parking();
    CHECK(arrived.take(23, Instant{} + 1h));
    CHECK_FALSE(arrived.ramping_at());
    CHECK_FALSE(arrived.take(60, Instant{} + 2h));
    CHECK_FALSE(arrived.take(59, Instant{} + 2h));
}

TEST_CASE("a frequency on its way is not the written one") {
    HeldOutput frequency{Signal::frequency_setpoint, 10000, 60s};
    CHECK_FALSE(frequency.take(1000, Instant{}));
    CHECK_FALSE(frequency.take(5000, Instant{} + 1s));
}
