#include <doctest/doctest.h>

#include <algorithm>
#include <atomic>
#include <string>
#include <utility>
#include <vector>

#include "drivers/links/text_frames.hpp"
#include "tests/support/driver_rig.hpp"

// What a text table can say beyond plain lines: frames, number formats, and commands with several outputs.
using namespace twistbench;

namespace {

const std::string local_link = "link = 'tcp://127.0.0.1:1'\n";
const std::string any_signal = "signals.voltage = { query = 'V?', unit = '1 V' }\n";

TextRules rules_from(const std::string& text) {
    return instrument_from(local_link + any_signal + "text = " + text).text;
}

std::string table_refusal(const std::string& keys) {
    return complaint([&] { instrument_from(local_link + keys); });
}

DriverRig::Meddler always_replying(const std::string& query, const std::string& reply) {
    return [=](const std::string& request, const std::string& simulated) {
        return Peer::reply(request == query ? reply : simulated);
    };
}

/// Settings that get no reply may arrive together with what follows them.
bool has_heard(const DriverRig& rig, const std::string& command) {
    rig.peer.await_idle();
    return std::ranges::any_of(rig.peer.requests(),
                               [&](const std::string& request) { return request.find(command) != std::string::npos; });
}

/// An ASCII-2 chamber that shows the same status whatever it is sent.
class StubbornChamber : public DriverRig {
public:
    explicit StubbornChamber(const std::string& status)
        : DriverRig{LinkKind::tcp, "profile = 'voetsch-ascii2'\ntext = { gap = '0 s', write_gap = '0 s' }",
                    [=](const std::string& request, const std::string& /*simulated*/) {
                        return Peer::reply(request.ends_with("$01I\r") ? status : "");
                    }} {}
};

}  // namespace

TEST_CASE("checksums of protocols that others have published") {
    // NMEA 0183 has a star before its checksum, which is left out here.
    const TextRules nmea =
        rules_from(R"({ start = "$", checksum = { type = "xor", hex = true }, terminator = "\r\n" })");
    CHECK(TextFrames::of_commands(nmea).bytes_of("GPGLL,4916.45,N,12311.12,W,225444,A,") ==
          "$GPGLL,4916.45,N,12311.12,W,225444,A,1D\r\n");

    // XP Glassman's request for its status.
    const TextRules glassman =
        rules_from(R"({ start = "\u0001", checksum = { type = "sum", hex = true }, terminator = "\r" })");
    CHECK(TextFrames::of_commands(glassman).bytes_of("Q") == bytes("01 51 35 31 0D"));

    // An ADAM module's checksum covers the start.
    const TextRules adam =
        rules_from(R"({ start = "$", checksum = { type = "sum", hex = true, with_start = true }, terminator = "\r" })");
    CHECK(TextFrames::of_commands(adam).bytes_of("012") == "$012B7\r");

    // EI-Bisynch has it behind the end.
    const TextRules bisynch = rules_from(
        R"({ start = "\u0002", checksum = { type = "xor", after_terminator = true }, terminator = "\u0003" })");
    CHECK(TextFrames::of_replies(bisynch).bytes_of("PV16.4") == bytes("02 50 56 31 36 2E 34 03 18"));
}

TEST_CASE("a frame is taken whole, byte by byte, whatever its checksum comes to") {
    for (const char* after : {"false", "true"}) {
        const TextFrames frames = TextFrames::of_replies(rules_from(
            std::string{
                R"({ start = "\u0002", terminator = "\u0003", checksum = { type = "xor", after_terminator = )"} +
            after + " } }"));
        for (char last = ' '; last <= '~'; ++last) {
            const std::string text = std::string{"V1 "} + last;
            const std::string wire = "noise" + frames.bytes_of(text);
            std::string received;
            for (const char byte : wire.substr(0, wire.size() - 1)) {
                received += byte;
                REQUIRE_FALSE(frames.take(received));
            }
            received += wire.back();
            const TextFrames::Frame frame = frames.take(received).value();
            CHECK(frame.is_intact);
            CHECK(frame.text == text);
            CHECK(received.empty());
        }
    }
}

TEST_CASE("a wrong checksum, another address and a byte too many are refused") {
    const auto refusal = [](LinkKind kind, const std::string& query, const std::string& reply) {
        DriverRig cts{kind, "profile = 'cts'", always_replying(query, reply)};
        return complaint([&] { cts.read(Signal::temperature); });
    };
    const std::string query = bytes("02 81 C1 B0 F0 03");
    CHECK_SAYS(refusal(LinkKind::serial, query, bytes("02 81 C1 B0 A0 AD B1 B4 AE B4 A0 AD B1 B3 AE B8 FA 03")),
               "wrong checksum");
    CHECK_SAYS(refusal(LinkKind::serial, query, bytes("02 82 C1 B0 A0 AD B1 B4 AE B5 A0 AD B1 B3 AE B8 F9 03")),
               "another address");
    CHECK_SAYS(refusal(LinkKind::tcp, "A0", "A0 -14.5 -113.8"), "wrong checksum or length");
    CHECK(refusal(LinkKind::tcp, "A0", "A0 -14.5 -13.8\r\n") == "");
}

TEST_CASE("a serial device server takes the framing of the serial port") {
    DriverRig cts{LinkKind::tcp, "profile = 'cts'\ninterface = 'serial'"};
    cts.read(Signal::temperature);
    CHECK(has_heard(cts, bytes("02 81 C1 B0 F0 03")));
}

TEST_CASE("padded and hexadecimal numbers") {
    const NumberFormat padded{.decimals = 1, .width = 6};
    CHECK(padded.text_of(23) == "0023.0");
    CHECK(padded.text_of(-20) == "-020.0");
    CHECK_FALSE(padded.text_of(10000));

    const NumberFormat hex{.notation = Notation::hex, .width = 3};
    CHECK(hex.text_of(170.6) == "0AB");
    CHECK_FALSE(hex.text_of(4096));
    CHECK_FALSE(hex.text_of(-1));

    const NumberFormat signed_hex{.notation = Notation::signed_hex, .width = 4};
    CHECK(signed_hex.text_of(-400) == "FE70");
    CHECK_FALSE(signed_hex.text_of(32768));
    CHECK(parse_number_in(Notation::signed_hex, "fe70") == -400);
    CHECK(parse_number_in(Notation::hex, "0xFE70") == 65136);
    CHECK_FALSE(parse_number_in(Notation::hex, "-1"));
}

TEST_CASE("a set point is written and read in hexadecimal counts, and never beyond its full scale") {
    DriverRig rig{
        LinkKind::tcp,
        R"(signals.voltage_setpoint = { write = "S{value}", query = "Q", prefix = "R", character = 3, length = 3, format = "hex", full_scale = "4 kV", full_scale_counts = 0xC00 })"};
    rig.write(Signal::voltage_setpoint, 1000);
    CHECK(has_heard(rig, "S300\n"));
    CHECK(rig.driver->read_output(Signal::voltage_setpoint, {}) == 1000);
    CHECK_SAYS(complaint([&] { rig.write(Signal::voltage_setpoint, 4010); }), "beyond its full scale");
}

TEST_CASE("a value is found by its key, in any of its units") {
    const std::string keys =
        R"(signals.frequency = { query = "W?", prefix = "W ", key = "FRQ", suffix = { HZ = 1, KHZ = 1000 }, unit = "1 Hz" })";
    const auto hertz = [&](const std::string& reply) {
        return DriverRig{LinkKind::tcp, keys, always_replying("W?\n", reply)}.read(Signal::frequency);
    };
    CHECK(hertz("W WVTP,SINE,FRQ,100HZ,PERI,0.01S\n") == 100);
    CHECK(hertz("W FRQ,1.25KHZ\n") == 1250);
    CHECK_SAYS(complaint([&] { hertz("W FRQ,1MHZ\n"); }), "makes no sense");
    CHECK_SAYS(complaint([&] { hertz("W WVTP,DC,FRQ\n"); }), "makes no sense");
    CHECK_SAYS(complaint([&] { hertz("W WVTP,DC\n"); }), "lacks the key \"FRQ\"");
}

TEST_CASE("each command has its own acknowledgement, and a line that comes unasked is skipped") {
    const std::string keys =
        R"(text = { acknowledge = "OK", acknowledgements = { V = "V={any}", VQ = "" }, errors = "V=ERR", ignore = "!" }
setup = [{ write = "A" }, { write = "VQ" }, { write = "V1" }]
)" + any_signal;
    const auto set_up_with = [&](const std::string& reply) {
        DriverRig rig{LinkKind::tcp, keys, [=](const std::string& request, const std::string& simulated) {
                          return Peer::reply(request.ends_with("V1\n") ? reply : simulated);
                      }};
        return complaint([&] { rig.driver->set_up(); });
    };
    CHECK(set_up_with("!door\nV=0001\n") == "");
    CHECK_SAYS(set_up_with("OK\n"), "is not \"V={any}\"");
    CHECK_SAYS(set_up_with("V=ERR\n"), "it answered \"V=ERR\"");
}

TEST_CASE("ASCII-2 writes back each layout as the chamber describes it") {
    const std::string digits = "00100000000000000000000000000000";
    const std::vector<std::pair<std::string, std::string>> statuses_and_commands{
        {"0050.0 0024.6 0080.0 0066.7 0090.0 0090.0 0000.0 0023.8 0000.0 0022.2 0000.0 0025.5 0000.0 0024.4 " + digits +
             " \r",
         "$01E -020.0 0080.0 0090.0 0000.0 0000.0 0000.0 0000.0 " + digits + "\r"},
        {"0029.0 0025.8 0055.0 0041.0 0100.0 0005.0 0030.0 0021.0 0022.0 0023.0 0024.0 " + digits + "\r\n",
         "$01E -020.0 0055.0 0100.0 0005.0 0030.0 00100000000000000000000000\r"},
        {"0025.0 0024.5 0010.0 0011.0 0100.0 0099.0 1200.0 1190.0 " + digits + "\r",
         "$01E -020.0 0010.0 0100.0 1200.0 " + digits + "\r"},
        {"0025.0 0025.1 0000.0 " + digits + "\r", "$01E -020.0 0000.0 0010000000\r"}};
    for (const auto& [status, command] : statuses_and_commands) {
        StubbornChamber chamber{status};
        chamber.driver->write({.signal = Signal::temperature_setpoint, .value = -20});
        CHECK(has_heard(chamber, command));
    }

    StubbornChamber unknown{"1 2 3 4 5 " + digits + "\r"};
    CHECK_SAYS(complaint([&] { unknown.driver->write({.signal = Signal::chamber_on, .value = 1}); }), "has 6 fields");
    CHECK_FALSE(has_heard(unknown, "$01E"));
}

TEST_CASE("a write-back does not undo a write that the instrument has yet to show") {
    StubbornChamber chamber{"0025.0 0025.1 000000\r"};
    chamber.driver->write({.signal = Signal::temperature_setpoint, .value = 155});
    chamber.driver->write({.signal = Signal::chamber_on, .value = 1});
    CHECK(has_heard(chamber, "$01E 0155.0 010000\r"));
}

TEST_CASE("a garbled digit is not written back") {
    std::atomic<int> replies = 0;
    DriverRig chamber{LinkKind::tcp, "profile = 'voetsch-ascii2'\ntext = { gap = '0 s', write_gap = '0 s' }",
                      [&](const std::string& request, const std::string& /*simulated*/) {
                          if (request != "$01I\r") return Peer::Reaction{};
                          return Peer::reply(++replies == 1 ? "0125.0 0025.1 000000\r" : "0025.0 0025.1 000000\r");
                      }};
    chamber.driver->write({.signal = Signal::chamber_on, .value = 1});
    CHECK(has_heard(chamber, "$01E 0025.0 010000\r"));
}

TEST_CASE("relays that are bits of one word are written back one at a time") {
    DriverRig board{LinkKind::tcp, R"(text = { acknowledge = "OK", write_back = { query = "OUT?", write = "OUT {0}" } }
signals.connect = { query = "OUT?", bit = 0, format = "hex", length = 2, write_back = true })"};
    board.write(Signal::connect, 1, 2);
    board.write(Signal::connect, 1, 4);
    board.write(Signal::connect, 1, 8);
    board.write(Signal::connect, 0, 2);
    for (const char* command : {"OUT 02\n", "OUT 0A\n", "OUT 8A\n", "OUT 88\n"}) CHECK(has_heard(board, command));
}

TEST_CASE("a command that carries HV does not switch it on again") {
    std::atomic<bool> contactor_lags = false;
    DriverRig supply{LinkKind::tcp, R"(text.acknowledge = "OK"
signals.hv_on = { on = "S{voltage_setpoint}1", off = "S{voltage_setpoint}0", query = "HV?" }
signals.voltage_setpoint = { write = "S{value}{hv_on}", width = 4, decimals = 0, unit = "1 V" })",
                     [&](const std::string& request, const std::string& simulated) {
                         return Peer::reply(request == "HV?\n" && contactor_lags ? "1\n" : simulated);
                     }};
    supply.write(Signal::voltage_setpoint, 500);
    supply.write(Signal::hv_on, 1);
    supply.write(Signal::voltage_setpoint, 600);
    for (const char* command : {"S05000\n", "S05001\n", "S06001\n"}) CHECK(has_heard(supply, command));

    SUBCASE("after it has tripped") {
        supply.with_plant([](Plant& plant) { plant.write(Signal::hv_on, 0); });
    }
    SUBCASE("while it is slow to show HV-off, which is sent with no read before it") {
        contactor_lags = true;
        const std::size_t before = supply.peer.requests().size();
        supply.driver->write({.signal = Signal::hv_on, .value = 0});
        CHECK(supply.peer.requests().at(before) == "S06000\n");
    }
    supply.write(Signal::voltage_setpoint, 700);
    CHECK(supply.peer.requests().back() == "S07000\n");
}

TEST_CASE("HV-off goes out even where the set point that it carries has been dropped") {
    DriverRig supply{LinkKind::tcp,
                     R"(signals.hv_on = { on = "S{frequency_setpoint},1", off = "S{frequency_setpoint},0" }
signals.frequency_setpoint = { write = "F{value}", unit = "1 Hz" })"};
    InstrumentConfig undriven = supply.bench.instruments.front();
    undriven.signals.pop_back();
    const auto driver = make_instrument(undriven, *supply.transport);

    CHECK_SAYS(complaint([&] { driver->write({.signal = Signal::hv_on, .value = 1}); }), "which is not driven");
    driver->write({.signal = Signal::hv_on, .value = 0});
    CHECK(has_heard(supply, "S0,0\n"));
}

TEST_CASE("a heartbeat wraps within its width") {
    DriverRig box{LinkKind::tcp, R"(signals.heartbeat = { write = "W{value}", width = 2, timeout = "1 s" })"};
    box.write(Signal::heartbeat, 129);
    CHECK(has_heard(box, "W01\n"));
}

TEST_CASE("tables that cannot work are refused with the remedy") {
    CHECK_SAYS(table_refusal(any_signal + "text.terminator = ''"), "or else reply_lengths");
    CHECK_SAYS(table_refusal(any_signal + "text = { terminator = '', reply_lengths.A = 4 }"),
               "where the reply to \"V?\" ends");
    CHECK_SAYS(table_refusal(any_signal + "text.serial.chekcsum.type = 'xor'"), "Did you mean \"checksum\"");
    CHECK_SAYS(table_refusal(any_signal + "text.write_back = { query = 'V?', fields = 2, write = 'V {2}' }"),
               "{2} is no field");
    CHECK_SAYS(table_refusal("signals.wave_on = { query = 'W?', write_back = true }"), "no command is given");
    CHECK_SAYS(table_refusal("signals.hv_on = { query = 'W?', write_back = true }"), "HV-off must not wait for a read");
    CHECK_SAYS(table_refusal("signals.wave_on = { on = 'W {hv_on}', off = 'W' }"), "no output of this instrument");
    CHECK_SAYS(
        table_refusal("signals = { hv_on = { on = '1', off = '0' }, wave_on = { on = 'W {hv_on}', off = 'W' } }"),
        "Give hv_on a query");
    CHECK_SAYS(table_refusal("signals.voltage = { query = 'V?', full_scale = '1 kV' }"),
               "full_scale_counts is missing");
    CHECK_SAYS(table_refusal("signals.trip = { query = 'T?', key = 'CH' }"), "all channels would read one value");
    CHECK_SAYS(table_refusal(R"(profile = "spellman-slm"
options = { full_scale_voltage = "5 kV", full_scale_current = "10 mA", current_limit = "11 mA" })"),
               "current_limit is above full_scale_current");
}
