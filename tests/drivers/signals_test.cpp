#include <doctest/doctest.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <string>
#include <vector>

#include "config/embedded.hpp"
#include "config/text.hpp"
#include "drivers/instruments/encoding.hpp"
#include "drivers/links/latin1.hpp"
#include "tests/support/driver_rig.hpp"

using namespace twistbench;

namespace {

SignalConfig signal_from(const std::string& entry) {
    return instrument_from("link = 'modbus-tcp://127.0.0.1'\nsignals." + entry).signals.at(0);
}

double decoded(const std::string& entry, const Words& words) {
    const SignalConfig signal = signal_from(entry);
    return physical_value(signal, pick_bit(*signal.read, decode_words(*signal.read, words)), {});
}

// Places in a Modbus TCP frame.
constexpr std::size_t function_place = 7;
constexpr std::size_t reply_data_place = 9;
constexpr std::size_t count_low_byte_place = 11;

constexpr char illegal_address = 2;
constexpr char device_busy = 6;

std::string two_bytes(int word) {
    return {static_cast<char>(word >> 8), static_cast<char>(word & 0xFF)};
}

bool reads_register(const std::string& request, int address) {
    return request.substr(function_place, 3) == bytes("03") + two_bytes(address);
}

Peer::Reaction refusal_of(const std::string& request, char exception) {
    const auto function_refused = static_cast<char>(request[function_place] | 0x80);
    return Peer::reply(request.substr(0, 5) + bytes("03 01") + function_refused + exception);
}

/// Answers reads of one holding register with `value`.
DriverRig::Meddler with_register(int address, int value) {
    return [=](const std::string& request, std::string reply) {
        if (reads_register(request, address)) reply.replace(reply_data_place, 2, two_bytes(value));
        return Peer::reply(reply);
    };
}

DriverRig::Meddler refusing_reads_of_more_than(unsigned most) {
    return [=](const std::string& request, const std::string& reply) {
        const bool is_read = request[function_place] <= 4;
        const unsigned count = static_cast<unsigned char>(request[count_low_byte_place]);
        if (is_read && count > most) return refusal_of(request, illegal_address);
        return Peer::reply(reply);
    };
}

std::string example_bench(const std::string& from, const std::string& to) {
    return replace_all(read_source(in_source("config/examples/bench.toml")).text, from, to);
}

}  // namespace

TEST_CASE("registers decode by type, word order, scale, offset, bit, inversion and codes") {
    CHECK(decoded("voltage = { input = 0, unit = '0.1 V' }", {65535}) == 6553.5);
    CHECK(decoded("temperature = { input = 0, type = 'i16', unit = '0.5 K', offset = '10 C' }", {0xFFFC}) == 8);
    CHECK(decoded("temperature = { input = 0, unit = '1 degF' }", {212}) == doctest::Approx(100));
    CHECK(decoded("frequency = { input = 0, type = 'u32', unit = '1 Hz' }", {0x8000, 2}) == 2147483650.0);
    CHECK(decoded("voltage = { input = 0, type = 'i32', word_order = 'low-first', unit = '1 V' }", {0xFFFE, 0xFFFF}) ==
          -2);
    CHECK(decoded("voltage = { input = 0, type = 'f32', unit = '1 kV' }", {0x4020, 0}) == 2500);
    CHECK(decoded("interlock_ok = { input = 0, bit = 9 }", {0x0200}) == 1);
    CHECK(decoded("interlock_ok = { input = 0, bit = 9, invert = true }", {0x0200}) == 0);
    CHECK(decoded("wave_ok = { holding = 0, on = 63, off = 62 }", {62}) == 0);
    CHECK_SAYS(complaint([] { decoded("interlock_ok = { holding = 0, on = 63, off = 62 }", {7}); }),
               "neither on nor off");
}

TEST_CASE("a set point that does not fit is refused, not wrapped or rounded") {
    DriverRig inverter{
        LinkKind::modbus_tcp,
        "signals = { voltage_setpoint = { holding = 0, unit = '10 mV' }, frequency_setpoint = { holding = "
        "1, unit = '1 kHz' } }"};
    CHECK_SAYS(complaint([&] { inverter.write(Signal::voltage_setpoint, 2000); }), "do not fit a u16");
    CHECK(inverter.peer.requests().empty());
    CHECK_SAYS(complaint([&] { inverter.write(Signal::frequency_setpoint, 8660); }),
               "nearest that it can hold to 8660 Hz is 9000 Hz");
}

TEST_CASE("writing one bit of a register keeps the others") {
    DriverRig io{LinkKind::modbus_tcp, "signals.connect = { holding = 32, bit = 12 }"};
    for (const int channel : {2, 4, 5}) io.write(Signal::connect, 1, channel);
    io.write(Signal::connect, 0, 4);
    std::vector<double> closed;
    for (int channel = 1; channel <= 5; ++channel) {
        closed.push_back(*io.driver->read_output(Signal::connect, {channel}));
    }
    CHECK(closed == std::vector<double>{0, 1, 0, 0, 1});
    CHECK_SAYS(io.peer.requests().back(), bytes("03 00 20 00 02"));
}

TEST_CASE("a write that the device ignores is not confirmed") {
    const int stays = 0;
    DriverRig inverter{LinkKind::modbus_tcp, "signals.voltage_setpoint = { holding = 0, unit = '1 V' }",
                       with_register(0, stays)};
    CHECK_SAYS(complaint([&] { inverter.write(Signal::voltage_setpoint, 2000); }), "reads back 0 after 2000");
}

TEST_CASE("a start key that toggles is pressed only when the state is the wrong one") {
    DriverRig f4t{
        LinkKind::modbus_tcp,
        "profile = 'watlow-f4t'\nsignals.chamber_on = { holding = 33718, on = 63, off = 62, toggle = { holding = "
        "6850, value = 1457 } }"};
    for (const double wanted : {1, 1, 0, 0}) {
        f4t.write(Signal::chamber_on, wanted);
        CHECK(f4t.driver->read_output(Signal::chamber_on, {}) == wanted);
    }
}

TEST_CASE("inputs are read in one request, or in several where the device refuses the gap") {
    const std::string keys = "signals = { interlock_ok = { discrete = 0 }, trip = { discrete = 16 } }";
    DriverRig tolerant{LinkKind::modbus_tcp, keys};
    CHECK(tolerant.read(Signal::interlock_ok) == 1);
    CHECK(tolerant.peer.requests().size() == 1);
    DriverRig strict{LinkKind::modbus_tcp, keys, refusing_reads_of_more_than(8)};
    CHECK(strict.read(Signal::interlock_ok) == 1);
    CHECK(strict.read(Signal::trip, 8) == 0);
}

TEST_CASE("identity, units, decimals and alarms are checked") {
    const int other = 77;
    const int two = 2;
    CHECK_SAYS(
        complaint([&] {
            DriverRig{LinkKind::modbus_tcp, "profile = 'watlow-f4t'", with_register(0, other)}.driver->identify();
        }),
        "its identity is 77");
    CHECK(complaint([&] {
              DriverRig{LinkKind::modbus_tcp, "profile = 'watlow-f4t'\nskip = 'identity'", with_register(0, other)}
                  .driver->identify();
          }) == "");
    CHECK_SAYS(
        complaint([&] {
            DriverRig{LinkKind::modbus_tcp, "profile = 'watlow-f4t'", with_register(6730, other)}.driver->identify();
        }),
        "fahrenheit setting reads 77");
    DriverRig alarmed{LinkKind::modbus_tcp, "profile = 'watlow-f4t'", with_register(1356 + 1200, other)};
    CHECK(alarmed.driver->poll(Reads::everything).alarm.value() == "alarm 13 (77)");
    CHECK(alarmed.driver->poll().alarm.value() == "alarm 13 (77)");
    DriverRig f4{LinkKind::modbus_tcp, "profile = 'watlow-f4'", with_register(606, two)};
    f4.driver->identify();
    CHECK(f4.read(Signal::temperature) == 2.3);
    DriverRig stranger{LinkKind::tcp, "profile = 'keysight-33500'\ntimeout = '200 ms'\noptions.amplitude = '1 V'",
                       [](auto&, auto&) { return Peer::reply("Rigol,DG1022\n"); }};
    CHECK_SAYS(complaint([&] { stranger.driver->identify(); }), "its identity is \"Rigol,DG1022\"");
}

TEST_CASE("a text instrument with a query for each channel") {
    DriverRig box{LinkKind::tcp, R"(channels = "3-4"
signals.connect = { on = "K{channel} 1", off = "K{channel} 0", query = "K{channel}?" }
signals.current = { query = "I?", field = 1, unit = "1 mA" })"};
    box.write(Signal::connect, 1, 4);
    CHECK_SAYS(box.peer.requests().front(), "K4 1\n");
    CHECK(box.driver->read_output(Signal::connect, {3}) == 0);
    CHECK(box.driver->poll().readings.at(0).channels.size() == 2);
}

TEST_CASE("a decimal comma in a reply is understood unless commas part its fields") {
    const auto answering = [](auto&, const std::string&) { return Peer::reply("0,9\n"); };
    const std::string signal = "signals.voltage = { query = 'U?', unit = '1 kV' }";
    CHECK(DriverRig{LinkKind::tcp, "text.separator = ';'\n" + signal, answering}.read(Signal::voltage) == 900);
    CHECK_SAYS(complaint([&] { DriverRig{LinkKind::tcp, signal, answering}.read(Signal::voltage); }), "makes no sense");
}

TEST_CASE("the minimum gap is kept between text commands") {
    std::vector<Instant> heard;
    {
        DriverRig slow{LinkKind::tcp, "text.gap = '30 ms'\nsignals.wave_ok = { query = 'W?' }",
                       [&](auto&, const std::string& reply) {
                           heard.push_back(BenchClock::now());
                           return Peer::reply(reply);
                       }};
        slow.read(Signal::wave_ok);
    }
    REQUIRE(heard.size() == 2);
    CHECK(heard[1] - heard[0] >= std::chrono::milliseconds{30});
}

TEST_CASE("a lab's own profile needs no recompiling") {
    const Scratch folder;
    folder.write("profiles/oven.toml",
                 "[profile]\npoll = '2 s'\n[signals]\ntemperature = { input = 5, unit = '0.1 C' "
                 "}\ntemperature_setpoint = { holding = 6, unit = '0.1 C' }");
    for (const char* name : {"oven", "profiles/oven.toml"}) {
        CHECK(load_bench(folder.write("bench.toml", example_bench("watlow-f4t", name)))
                  .instruments.at(0)
                  .find(Signal::temperature)
                  ->read->address == 5);
    }
}

TEST_CASE("a wrong bench file says what to change") {
    const auto says = [](const std::string& from, const std::string& to) {
        return complaint([&] { parse_bench({"bench.toml", example_bench(from, to)}); });
    };
    CHECK_SAYS(says("watlow-f4t", "watlow-f4x"), "bench.toml:15: profile \"watlow-f4x\" is not known. Did you mean");
    CHECK_SAYS(says("interlock_ok =", "interlock ="), "Did you mean \"interlock_ok\"");
    CHECK_SAYS(says("interlock_ok =", "interlock ="), "no instrument offers interlock_ok");
    CHECK_SAYS(says("hv_on = { coil", "hv_on = { discrete"), "bench.toml:29: hv_on is an output");
    CHECK_SAYS(says("modbus-tcp://127.0.0.1:15021?unit=1", "tcp://127.0.0.1:1"), "this profile speaks Modbus");
    CHECK_SAYS(says("15022?unit=1", "15022?unit=300"), "unit must be a whole number");
    CHECK_SAYS(says("trip = { discrete = 16", "trip = { channels = '1-4', discrete = 16"),
               "0 instruments offer trip for channel 5");
    CHECK_SAYS(says("period = \"200 ms\"", "period = \"2 s\""), "at most half its timeout");
    CHECK_SAYS(says("[limits]", "[detection]\nmin_current = '1 mA'\n[limits]"), "min_current needs a current signal");
    CHECK_SAYS(complaint([] { instrument_from("profile = 'fug-probus'\nlink = 'serial:///tmp/x'"); }),
               "needs options.current_limit, such as");
}

TEST_CASE("a bench is flagged for the protections that it lacks") {
    CHECK(load_bench(in_source("config/examples/stack.toml")).warnings().empty());
    const auto warnings = parse_bench({"bench.toml", example_bench("heartbeat =", "# ")}).warnings();
    CHECK_SAYS(warnings.at(0), "no hardware watchdog");
    CHECK_SAYS(warnings.at(1), "an open clip or a dead generator");
}

TEST_CASE("each shipped profile says that it has not met hardware") {
    for (const EmbeddedFile& profile : shipped_profiles()) {
        CHECK_SAYS(replace_all(std::string{profile.text}, "\n# ", " "), "not met hardware");
    }
}

TEST_CASE("a busy device is not taken to lack an optional register") {
    std::atomic<char> exception = 0;
    DriverRig eurotherm{LinkKind::modbus_tcp, "profile = 'eurotherm'",
                        [&](const std::string& request, const std::string& reply) {
                            const bool refused = exception != 0 && reads_register(request, 0x3106);
                            return refused ? refusal_of(request, exception) : Peer::reply(reply);
                        }};
    const auto identifies_despite = [&](char code) {
        exception = code;
        return complaint([&] { eurotherm.driver->identify(); }).empty();
    };
    CHECK_FALSE(identifies_despite(device_busy));
    CHECK(identifies_despite(illegal_address));
    CHECK(identifies_despite(0));
    CHECK_FALSE(identifies_despite(illegal_address));
}

TEST_CASE("HV-off goes out on a register bit although no reply comes") {
    std::atomic<bool> mute = false;
    DriverRig plc{
        LinkKind::modbus_tcp,
        "timeout = '200 ms'\nsignals = { hv_on = { holding = 4, bit = 0 }, wave_on = { holding = 4, bit = 1 } }",
        [&](auto&, const std::string& reply) { return Peer::reply(mute ? "" : reply); }};
    for (const Signal signal : {Signal::wave_on, Signal::hv_on}) plc.write(signal, 1);
    mute = true;
    CHECK(complaint([&] { plc.write(Signal::hv_on, 0); }) != "");
    CHECK_SAYS(plc.peer.requests().back(), bytes("06 00 04 00 02"));
}

TEST_CASE("a setting that would leave a guard blind is refused") {
    const auto refusal = [](const std::string& keys) { return complaint([&] { instrument_from(keys); }); };
    CHECK_SAYS(refusal("link = 'tcp://127.0.0.1:1'\nsignals.trip = { query = 'T?', bit = 28 }"), "past bit 31");
    CHECK_SAYS(refusal("link = 'tcp://127.0.0.1:1'\nsignals.interlock_ok.query = 'I?'\nalarms = [{ what = 'offset', "
                       "query = 'O?', about = '2.5 V' }]"),
               "with no unit");
    const std::string chamber = "link = 'modbus-tcp://127.0.0.1'\nprofile = 'watlow-f4t'\n";
    CHECK_SAYS(refusal(chamber + "skip = ''"), "no check or alarm");
    CHECK(instrument_from(chamber + "skip = 'alarm 1'").alarms.size() == instrument_from(chamber).alarms.size() - 1);
}

TEST_CASE("a heartbeat that is turned off leaves no watchdog") {
    const std::string inverter = "link = 'modbus-tcp://127.0.0.1'\nprofile = 'modbus-inverter'\n";
    CHECK(instrument_from(inverter).guards_hv());
    CHECK_FALSE(instrument_from(inverter + "signals.heartbeat = false").guards_hv());
}

TEST_CASE("HV-off on a register's bit goes out although the device is too busy to be read") {
    DriverRig inverter{LinkKind::modbus_tcp, "signals.hv_on = { holding = 0, bit = 3, read_back = false }",
                       [](const std::string& request, const std::string& reply) {
                           const bool reads_registers = request[function_place] == 3;
                           return reads_registers ? refusal_of(request, device_busy) : Peer::reply(reply);
                       }};
    CHECK_SAYS(complaint([&] { inverter.write(Signal::hv_on, 1); }), "exception 6");
    inverter.write(Signal::hv_on, 0);
    CHECK(inverter.peer.requests().back().substr(function_place) == bytes("06 00 00 00 00"));
}

TEST_CASE("a garbled identity after a failed poll is not replayed") {
    std::atomic<int> garbled = 0;
    DriverRig supply{LinkKind::tcp,
                     "signals.interlock_ok.query = 'I?'\nchecks = [{ what = 'model', query = 'M?', good = [7] }]",
                     [&](const std::string&, const std::string& reply) {
                         return Peer::reply(garbled.fetch_sub(1) > 0 ? "x\n" : reply);
                     }};
    garbled = 2;
    CHECK_SAYS(complaint([&] { supply.driver->poll(); }), "makes no sense");
    CHECK_SAYS(complaint([&] { supply.driver->identify(); }), "makes no sense");
    CHECK(supply.driver->identify().size() == 1);
}

TEST_CASE("a simulated port never takes the name of one that is in use") {
    const Scratch folder;
    const Terminal first{folder / "port"};
    CHECK_SAYS(complaint([&] { const Terminal second{folder / "port"}; }), "in use");
}

TEST_CASE("a poll of the trips alone takes one exchange, and reads the voltage too once one has changed") {
    DriverRig inverter{LinkKind::modbus_tcp, "profile = 'modbus-inverter'"};
    const auto has_voltage = [](const Poll& poll) {
        return std::any_of(poll.readings.begin(), poll.readings.end(),
                           [](const Reading& one) { return one.signal == Signal::voltage; });
    };
    CHECK(has_voltage(inverter.driver->poll()));
    const std::size_t before = inverter.peer.requests().size();
    CHECK_FALSE(has_voltage(inverter.driver->poll(Reads::trips)));
    CHECK(inverter.peer.requests().size() == before + 1);
    inverter.with_plant([](Plant& plant) { plant.set({.stuck_detector = ChannelId{2}}); });
    CHECK(has_voltage(inverter.driver->poll(Reads::trips)));
}

TEST_CASE("text goes on the wire as Latin-1, and what that lacks as it is") {
    CHECK(to_latin1("1¶é") == bytes("31 B6 E9"));
    CHECK(from_latin1(bytes("31 B6 E9")) == "1¶é");
    CHECK(to_latin1("5 kΩ") == "5 kΩ");
}

TEST_CASE("a read-back has codes and an inversion of its own") {
    const std::string command = "hv_on = { holding = 10, on = 2, off = 1, read_back = ";
    CHECK(decoded(command + "{ input = 5, bit = 3 } }", {8}) == 1);
    CHECK(decoded(command + "{ input = 5, bit = 3 } }", {0}) == 0);
    CHECK(decoded(command + "{ input = 5, bit = 3, invert = true } }", {0}) == 1);
    CHECK(decoded(command + "{ input = 5, on = 1, off = 2 } }", {1}) == 1);
    CHECK(decoded(command + "{ input = 5 } }", {1}) == 0);
    CHECK(decoded("hv_on = { holding = 10, on = 0, off = 1, read_back = { discrete = 5 } }", {1}) == 0);
    CHECK_SAYS(complaint([&] { signal_from(command + "{ input = 5, on = 1 } }"); }), "both on and off");

    DriverRig supply{LinkKind::modbus_tcp, "signals." + command + "{ input = 5, on = 7, off = 9 } }"};
    supply.write(Signal::hv_on, 1);
    CHECK(supply.peer.requests().front().ends_with(bytes("06 00 0A 00 02")));
}

TEST_CASE("invert swaps a switch's commands too, and invert_query does not") {
    const auto sent_for_off = [](const std::string& key, double hv_before) {
        DriverRig supply{LinkKind::tcp, "signals.hv_on = { on = 'A', off = 'B', query = 'Q?', " + key + " = true }"};
        supply.with_plant([&](Plant& plant) { plant.write(Signal::hv_on, hv_before); });
        REQUIRE(supply.driver->read_output(Signal::hv_on, {}) == hv_before);
        supply.write(Signal::hv_on, 0);
        std::string sent;
        for (const std::string& request : supply.peer.requests()) sent += request;
        return replace_all(sent, "Q?\n", "");
    };
    CHECK(sent_for_off("invert_query", 1) == "B\n");
    CHECK(sent_for_off("invert_query", 0) == "B\n");
    CHECK(sent_for_off("invert", 1) == "A\n");
    CHECK(sent_for_off("invert", 0) == "");
}

TEST_CASE("SCPI's numbers for no value are no reading, and never pass for a switch's state") {
    for (const std::string number : {"9.9E37", "-9.9E+37", "+9.91000000E+37"}) {
        const auto read = [&](const std::string& entry, Signal signal) {
            return DriverRig{LinkKind::tcp, "signals." + entry,
                             [&](auto&, auto&) { return Peer::reply(number + '\n'); }}
                .read(signal);
        };
        CHECK(std::isnan(read("frequency = { query = 'F?', unit = '1 Hz' }", Signal::frequency)));
        CHECK(std::isnan(read("temperature = { query = 'T?', unit = '1 degC' }", Signal::temperature)));
        CHECK(read("wave_ok = { query = 'W?' }", Signal::wave_ok) == 0);
        CHECK_SAYS(complaint([&] { read("interlock_ok = { query = 'I?' }", Signal::interlock_ok); }), "no value");
        CHECK_SAYS(complaint([&] { read("trip = { query = 'T?', bit = 0 }", Signal::trip); }), "no value");
    }
}

TEST_CASE("a counter that does not run is an alarm that names its channel") {
    DriverRig io{LinkKind::modbus_tcp, "profile = 'moxa-e1200-counters'\nchannels = '3-6'",
                 [](const std::string& request, std::string reply) {
                     if (request.substr(function_place, 3) == bytes("01 01 01")) reply.back() = 0;
                     return Peer::reply(reply);
                 }};
    const std::string alarm = io.driver->poll(Reads::everything).alarm.value();
    CHECK(alarm.starts_with("counter 4 is not running"));
    CHECK(alarm.find(", ") == std::string::npos);
}

TEST_CASE("the request that resynchronizes an RTU link can be chosen") {
    const auto first_request = [](const std::string& resync) {
        DriverRig unit{LinkKind::modbus_rtu, "signals.interlock_ok = { discrete = 0 }\nresync = " + resync};
        CHECK(unit.read(Signal::interlock_ok) == 1);
        return unit.peer.requests().front().substr(1);
    };
    CHECK(first_request("'report-id'").starts_with(bytes("11")));
    CHECK(first_request("'read'").starts_with(bytes("03 00 01 00 07")));
    CHECK(first_request("{ input = 300, count = 3 }").starts_with(bytes("04 01 2C 00 03")));
    CHECK(first_request("'wait'").starts_with(bytes("02")));
    CHECK_SAYS(complaint([&] { first_request("{ count = 3 }"); }), "one of holding and input");
}
