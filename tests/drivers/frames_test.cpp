#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "drivers/instruments/glassman_frames.hpp"
#include "tests/support/driver_rig.hpp"

// Frames from the makers' manuals and from public drivers, or worked out from their rules.
using namespace twistbench;

namespace {

/// Requests with their replies. An empty reply repeats its request, as Modbus does for most writes.
using Frames = std::map<std::string, std::string>;

/// A Modbus TCP frame begins with a running number, which the reply repeats.
std::size_t running_number_size(LinkKind kind) {
    return kind == LinkKind::modbus_tcp ? 2 : 0;
}

DriverRig::Meddler replying_with(const Frames& frames, LinkKind kind) {
    return [frames, skip = running_number_size(kind)](const std::string& request, const std::string& simulated) {
        for (const auto& [wanted, reply] : frames) {
            if (wanted.substr(skip) != request.substr(skip)) continue;
            if (reply.empty()) return Peer::reply(request);
            return Peer::reply(request.substr(0, skip) + reply.substr(skip));
        }
        return Peer::reply(simulated);
    };
}

/// Answers the given requests with the given bytes, and all others as the simulator does.
class Scripted : public DriverRig {
public:
    Scripted(LinkKind kind, const std::string& keys, const Frames& frames)
        : DriverRig{kind, keys, replying_with(frames, kind)}, frames_{frames} {
        driver->identify();
    }

    /// Whether the driver has sent each of the given requests, byte for byte.
    [[nodiscard]] bool sent_all() const {
        return std::ranges::all_of(frames_, [&](const auto& frame) { return has_sent(frame.first); });
    }

private:
    [[nodiscard]] bool has_sent(const std::string& wanted) const {
        const std::size_t skip = running_number_size(bench.instruments[0].link.kind);
        return std::ranges::any_of(
            peer.requests(), [&](const std::string& request) { return request.substr(skip) == wanted.substr(skip); });
    }

    Frames frames_;
};

const char* const no_gaps = "text = { gap = '0 s', write_gap = '0 s' }\n";

}  // namespace

TEST_CASE("Watlow F4T frames") {
    Scripted f4t{
        LinkKind::modbus_tcp,
        "profile = 'watlow-f4t'\nsignals.chamber_on = { holding = 16594, on = 63, off = 62 }",
        {{bytes("00 01 00 00 00 06 01 03 6B C2 00 02"), bytes("00 01 00 00 00 07 01 03 04 00 00 C2 5C")},
         {bytes("00 02 00 00 00 0B 01 10 0A DE 00 02 04 80 00 43 34"), bytes("00 02 00 00 00 06 01 10 0A DE 00 02")},
         {bytes("00 03 00 00 00 06 01 03 1A 4A 00 01"), bytes("00 03 00 00 00 05 01 03 02 00 0F")},
         {bytes("00 04 00 00 00 06 01 06 40 D2 00 3F"), ""}}};
    CHECK(f4t.read(Signal::temperature) == -55);
    f4t.write(Signal::temperature_setpoint, 180.5);
    f4t.write(Signal::chamber_on, 1);
    CHECK(f4t.sent_all());
}

TEST_CASE("Watlow F4 frames") {
    Scripted f4{LinkKind::modbus_rtu,
                "profile = 'watlow-f4'",
                {{bytes("01 03 00 64 00 01 C5 D5"), bytes("01 03 02 FD DA 79 4F")},
                 {bytes("01 06 01 2C FE 70 08 7B"), ""},
                 {bytes("01 03 02 5E 00 01 E4 60"), bytes("01 03 02 00 01 79 84")},
                 {bytes("01 06 01 2C 2E E0 55 D7"), bytes("01 86 03 02 61")}}};
    CHECK(f4.read(Signal::temperature) == -55);
    f4.write(Signal::temperature_setpoint, -40);
    CHECK_SAYS(complaint([&] { f4.write(Signal::temperature_setpoint, 1200); }), "exception 3");
    CHECK(f4.sent_all());
}

TEST_CASE("Eurotherm frames") {
    Scripted eurotherm{
        LinkKind::modbus_rtu,
        "profile = 'eurotherm'",
        {{bytes("01 03 00 01 00 01 D5 CA"), bytes("01 03 02 FF FF B9 F4")}, {bytes("01 06 00 02 07 08 2B FC"), ""}}};
    CHECK(eurotherm.read(Signal::temperature) == -0.1);
    eurotherm.write(Signal::temperature_setpoint, 180);
    CHECK(eurotherm.sent_all());
}

TEST_CASE("Binder MB1 frames") {
    Scripted mb1{LinkKind::modbus_rtu_tcp,
                 "profile = 'binder-mb1'",
                 {{bytes("01 03 11 A9 00 02 11 17"), bytes("01 03 04 00 00 43 1B 8B 08")},
                  {bytes("01 10 15 81 00 02 04 00 00 43 1B B9 A8"), bytes("01 10 15 81 00 02 15 EC")},
                  {bytes("01 06 1A 22 08 00 29 18"), ""}}};
    CHECK(mb1.read(Signal::temperature) == 155);
    mb1.write(Signal::temperature_setpoint, 155);
    mb1.write(Signal::chamber_on, 1);
    CHECK(mb1.sent_all());
}

TEST_CASE("RTU frames over TCP, from a Binder chamber described in the bench file") {
    Scripted binder{LinkKind::modbus_rtu_tcp,
                    R"(word_order = "low-first"
signals.temperature = { holding = 0x11A9, type = "f32", unit = "1 K" }
signals.temperature_setpoint = { holding = 0x1581, type = "f32", unit = "1 K" }
signals.chamber_on = { holding = 0x1A22, on = 0x0800, off = 0x1000 })",
                    {{bytes("01 03 11 A9 00 02 11 17"), bytes("01 03 04 1C 12 42 33 2D 13")},
                     {bytes("01 10 15 81 00 02 04 00 00 42 34 F9 E4"), bytes("01 10 15 81 00 02 15 EC")},
                     {bytes("01 06 1A 22 08 00 29 18"), ""}}};
    CHECK(std::abs(binder.read(Signal::temperature) - 44.78) < 0.005);
    binder.write(Signal::temperature_setpoint, 45);
    binder.write(Signal::chamber_on, 1);
    CHECK(binder.sent_all());
}

TEST_CASE("Waveshare frames, from I/O described in the bench file") {
    Scripted io{
        LinkKind::modbus_rtu,
        "signals = { trip = { discrete = 0 }, connect = { coil = 0 } }",
        {{bytes("01 02 00 00 00 08 79 CC"), bytes("01 02 01 00 A1 88")}, {bytes("01 05 00 00 FF 00 8C 3A"), ""}}};
    CHECK(io.read(Signal::trip, 8) == 0);
    io.write(Signal::connect, 1, 1);
    CHECK(io.sent_all());
}

TEST_CASE("Moxa frames") {
    Scripted bits{LinkKind::modbus_tcp,
                  "profile = 'moxa-e1200'",
                  {{bytes("00 01 00 00 00 06 01 02 00 00 00 08"), bytes("00 01 00 00 00 04 01 02 01 04")},
                   {bytes("00 03 00 00 00 06 01 05 10 30 FF 00"), ""}}};
    bits.driver->set_up();
    CHECK(bits.driver->poll().readings.at(0).channels == std::vector<double>{0, 0, 1, 0, 0, 0, 0, 0});
    CHECK(bits.sent_all());
    Scripted counter{LinkKind::modbus_tcp,
                     "profile = 'moxa-e1200-counters'\nchannels = 1",
                     {{bytes("00 02 00 00 00 06 01 04 00 10 00 02"), bytes("00 02 00 00 00 07 01 04 04 00 00 00 03")}}};
    CHECK(counter.read(Signal::trip, 1) == 3);
}

TEST_CASE("CTS frames on a serial line") {
    Scripted cts{LinkKind::serial,
                 "profile = 'cts'",
                 {{bytes("02 81 C1 B0 F0 03"), bytes("02 81 C1 B0 A0 AD B1 B4 AE B5 A0 AD B1 B3 AE B8 FA 03")},
                  {bytes("02 81 E1 B0 A0 B1 B5 B5 AE B0 DF 03"), bytes("02 81 E1 E0 03")},
                  {bytes("02 81 E1 B0 A0 B1 B8 B0 AE B0 D7 03"), bytes("02 81 E1 E0 03")},
                  {bytes("02 81 F3 B1 A0 B1 D2 03"), bytes("02 81 F3 B1 C3 03")},
                  {bytes("02 81 D3 D2 03"), bytes("02 81 D3 B1 B0 B1 B0 B0 B0 B0 B0 B0 E2 03")}}};
    CHECK(cts.bench.instruments[0].link.serial == SerialSettings{.baud = 19200, .parity = Parity::odd});
    CHECK(cts.read(Signal::temperature) == -14.5);
    CHECK(cts.driver->read_output(Signal::temperature_setpoint, {}) == -13.8);
    cts.driver->write({.signal = Signal::temperature_setpoint, .value = 155});
    cts.driver->write({.signal = Signal::temperature_setpoint, .value = 180});
    cts.write(Signal::chamber_on, 1);
    CHECK(cts.sent_all());
}

TEST_CASE("CTS frames over Ethernet") {
    Scripted cts{
        LinkKind::tcp,
        "profile = 'cts'",
        {{"A0", "A0 -14.5 023.0"}, {"a0 023.0", "a"}, {"a0 -05.0", "a"}, {"s1 0", "s1"}, {"S", "S01000000\x01"}}};
    CHECK(cts.read(Signal::temperature) == -14.5);
    CHECK(cts.driver->poll().alarm == "fault or warning (1)");
    cts.write(Signal::temperature_setpoint, 23);
    cts.driver->write({.signal = Signal::temperature_setpoint, .value = -5});
    cts.write(Signal::chamber_on, 0);
    CHECK(cts.sent_all());
}

TEST_CASE("Spellman frames, with the check byte on a serial line and without it over TCP") {
    const std::vector<std::pair<std::string, std::string>> texts{
        {"10,4095,u", "10,$,c"},          {"14,o", "14,4095,q"}, {"98,1,F", "98,$,S"}, {"98,0,G", "98,$,S"},
        {"22,p", "22,1,0,0,1,0,0,0,0,N"}, {"88,d", "88,$,T"},    {"89,1,F", "89,$,S"}};
    for (const LinkKind kind : {LinkKind::serial, LinkKind::tcp}) {
        const auto framed = [kind](std::string text) {
            if (kind == LinkKind::tcp) text.pop_back();
            return '\x02' + text + '\x03';
        };
        Frames frames;
        for (const auto& [request, reply] : texts) frames[framed(request)] = framed(reply);
        Scripted slm{kind, R"(profile = 'spellman-slm'
options = { full_scale_voltage = '3 kV', full_scale_current = '200 mA', current_limit = '100 mA' })",
                     frames};
        slm.driver->set_up();
        slm.write(Signal::voltage_setpoint, 3000);
        slm.write(Signal::hv_on, 1);
        slm.write(Signal::heartbeat, 1);
        slm.driver->write({.signal = Signal::hv_on, .value = 0});
        CHECK(slm.driver->poll(Reads::everything).alarm == "watchdog enabled (0)");
        CHECK(slm.sent_all());
        CHECK(std::ranges::any_of(slm.peer.requests(),
                                  [](const auto& sent) { return sent.starts_with("\00211,2047,"); }));
    }
}

TEST_CASE("a Spellman supply of another series is a stranger, which gets no command") {
    DriverRig other{LinkKind::tcp, R"(profile = 'spellman-slm'
options = { full_scale_voltage = '3 kV', full_scale_current = '200 mA', current_limit = '100 mA' })",
                    replying_with({{"\00226,\003", "\00226,X4618,\003"}}, LinkKind::tcp)};
    CHECK_SAYS(complaint([&] { other.driver->set_up(); }), "Check that it is an SLM");
    CHECK(other.peer.requests() == std::vector<std::string>{"\00226,\003"});
}

TEST_CASE("Vacuubrand frames") {
    const Frames frames{{"IN_VER\r\n", "CVC 3000 V2.10\r\n"},
                        {"IN_CFG\r\n", "2100010001000111\r\n"},
                        {"IN_PV_1\r\n", "0987.4 mbar\r\n"},
                        {"IN_SP_1\r\n", "0200 hPa\r\n"},
                        {"IN_ERR\r\n", "000001001\r\n"}};
    // Settings get the answers of its echo mode.
    Peer controller{LinkKind::serial, [&](const std::string& request) {
                        return Peer::reply(frames.contains(request) ? frames.at(request) : "1\r\n");
                    }};
    const InstrumentConfig config = instrument_from(controller.link() + "profile = 'vacuubrand-cvc3000'\n" + no_gaps);
    CHECK(config.link.serial == SerialSettings{.baud = 19200, .flow = FlowControl::rts_cts});
    const auto transport = make_transport(config.link);
    const auto driver = make_instrument(config, *transport);
    const Signal setpoint = Signal::setpoint_of(Factor::pressure);

    driver->identify();
    const Poll poll = driver->poll();
    CHECK(poll.readings.at(0).value == doctest::Approx(98740));
    CHECK(poll.alarm == "fault digits (100)");
    CHECK(driver->read_output(setpoint, {}) == 20000);

    driver->write({.signal = setpoint, .value = 20000});
    controller.await_idle();
    std::string sent;
    for (const std::string& request : controller.requests()) sent += request;
    CHECK(sent.ends_with("REMOTE 1\r\nOUT_MODE 2\r\nOUT_SP_1 200\r\nSTART\r\nOUT_SP_V 200\r\n"));
}

TEST_CASE("Weiss SimServ frames") {
    Scripted weiss{LinkKind::tcp,
                   "profile = 'weiss-simserv'",
                   {{bytes("31 31 30 30 34 B6 31 B6 31 0D"), bytes("31 B6 2D 35 34 2E 39 0D 0A")},
                    {bytes("31 31 30 30 31 B6 31 B6 31 B6 31 38 30 2E 30 0D"), bytes("31 0D 0A")},
                    {bytes("31 34 30 30 31 B6 31 B6 31 B6 31 0D"), bytes("31 0D 0A")},
                    {bytes("31 30 30 31 32 B6 31 0D"), bytes("31 B6 33 0D 0A")}}};
    CHECK(weiss.read(Signal::temperature) == -54.9);
    weiss.write(Signal::temperature_setpoint, 180);
    weiss.write(Signal::chamber_on, 1);
    CHECK(weiss.sent_all());
}

TEST_CASE("ESPEC frames") {
    Scripted espec{LinkKind::serial,
                   std::string{no_gaps} + "profile = 'espec'",
                   {{"TYPE?\r\n", "T,T,S2,160.0\r\n"},
                    {"TEMP?\r\n", "26.4,-40.0,140.0,-50.0\r\n"},
                    {"MON?\r\n", "24.1,,CONSTANT,2\r\n"},
                    {"TEMP, S-40.0\r\n", "OK:TEMP, S-40.0\r\n"},
                    {"TEMP, S999.0\r\n", "NA:DATA OUT OF RANGE\r\n"}}};
    CHECK(espec.read(Signal::temperature) == 26.4);
    CHECK(espec.driver->poll().alarm.value() == "alarm count (2)");
    espec.write(Signal::temperature_setpoint, -40);
    CHECK_SAYS(complaint([&] { espec.write(Signal::temperature_setpoint, 999); }), "DATA OUT OF RANGE");
    CHECK(espec.sent_all());
    Scripted addressed{LinkKind::serial,
                       std::string{no_gaps} + "profile = 'espec'\noptions.address = '3,'",
                       {{"3,TEMP?\r\n", "26.4,0.0,140.0,-50.0\r\n"}}};
    CHECK(addressed.read(Signal::temperature) == 26.4);
}

TEST_CASE("XP Glassman frames") {
    Scripted supply{LinkKind::serial,
                    "profile = 'xp-glassman'\noptions = { full_scale_voltage = '5 kV', full_scale_current = '100 mA', "
                    "current_limit = '20 mA' }",
                    {{bytes("01 56 35 36 0D"), bytes("42 32 35 36 37 0D")},
                     {bytes("01 43 30 37 33 0D"), bytes("41 0D")},
                     {bytes("01 51 35 31 0D"), bytes("52 30 30 30 30 30 30 30 30 30 34 30 30 34 34 0D")},
                     {bytes("01 53 33 33 33 33 33 33 30 30 30 30 30 30 32 44 37 0D"), bytes("41 0D")},
                     {bytes("01 53 30 30 30 30 30 30 30 30 30 30 30 30 34 43 37 0D"), bytes("41 0D")}}};
    supply.driver->set_up();
    supply.write(Signal::voltage_setpoint, 1000);
    supply.write(Signal::hv_on, 1);
    CHECK(supply.read(Signal::voltage) == 0);
    // The scripted status goes on saying that HV is on.
    CHECK_SAYS(complaint([&] { supply.write(Signal::hv_on, 0); }), "HV stayed on");
    CHECK(supply.sent_all());
    Scripted faulty{LinkKind::serial,
                    "profile = 'xp-glassman'\noptions = { full_scale_voltage = '4 kV', full_scale_current = '100 mA', "
                    "current_limit = '25 mA' }",
                    {{bytes("01 53 38 43 43 33 46 46 30 30 30 30 30 30 31 32 31 0D"), bytes("45 35 33 35 0D")},
                     {"\x01Q51\r", glassman::reply('R', "3FF000000200") + '\r'}}};
    CHECK_SAYS(complaint([&] { faulty.write(Signal::voltage_setpoint, 2200); }), "E535");
    CHECK(faulty.read(Signal::voltage) == 4000);
    CHECK(faulty.driver->poll().alarm.value() == "its fault bit");
}

TEST_CASE("FuG frames, with each reply terminator") {
    for (const std::string end : {"\n", "\r", "\r\n", "\n\r"}) {
        Scripted fug{LinkKind::serial,
                     "profile = 'fug-probus'\noptions.current_limit = '20 mA'",
                     {{"*IDN?\n", "FUG HCK 800 - 20 000 MOD 17022-01-01" + end},
                      {">S0 3000\n", "E0" + end},
                      {">M0?\n", "M0:+3.00000E+3" + end},
                      {">S0 9000\n", "E5" + end},
                      {">S1 0.02\n", "E0" + end}}};
        fug.driver->set_up();
        fug.write(Signal::voltage_setpoint, 3000);
        CHECK(fug.read(Signal::voltage) == 3000);
        CHECK_SAYS(complaint([&] { fug.write(Signal::voltage_setpoint, 9000); }), "E5");
        CHECK(fug.sent_all());
    }
}

TEST_CASE("iseg frames, echoed on serial and not on TCP") {
    const std::string keys = std::string{no_gaps} + "profile = 'iseg-scpi'\noptions.current_limit = '20 mA'";
    Scripted serial{LinkKind::serial, keys, {{":VOLT 200;*OPC?\r\n", ":VOLT 200;*OPC?\r\n1\r\n"}}};
    serial.write(Signal::voltage_setpoint, 200);
    CHECK(serial.sent_all());
    Scripted tcp{
        LinkKind::tcp,
        keys,
        {{":MEAS:VOLT?\r\n", "4.00000E3V\r\n"}, {":READ:CHAN:STAT?\r\n", "152\r\n"}, {":VOLT ON;*OPC?\r\n", "1\r\n"}}};
    CHECK(tcp.read(Signal::voltage) == 4000);
    CHECK_FALSE(tcp.driver->poll().alarm);
    tcp.write(Signal::hv_on, 1);
    CHECK(tcp.sent_all());
}

TEST_CASE("Keysight commands") {
    Scripted generator{LinkKind::tcp,
                       "profile = 'keysight-33500'\noptions.amplitude = '5 Vpp'",
                       {{"*IDN?\n", "Agilent Technologies,33220A,0,2.02\n"},
                        {"FREQ?\n", "+1.0000000000000E+04\n"},
                        {"SYST:ERR?\n", "-222,\"Data out of range\"\n"}}};
    generator.driver->set_up();
    generator.write(Signal::frequency_setpoint, 10000);
    generator.write(Signal::duty_setpoint, 0.5);
    generator.write(Signal::wave_on, 1);
    CHECK(generator.read(Signal::frequency) == 10000);
    CHECK_SAYS(generator.driver->poll(Reads::everything).alarm.value(), "Data out of range");
    std::string sent;
    for (const std::string& request : generator.peer.requests()) sent += request;
    CHECK_SAYS(sent, "BURS:STAT OFF\nSWE:STAT OFF\nAM:STAT OFF\nFM:STAT OFF\nOUTP:POL NORM\nVOLT:UNIT VPP\n");
    CHECK_SAYS(sent, "OUTP:LOAD INF\nFUNC SQU\nVOLT 5\nVOLT:OFFS 0\n*CLS\nFREQ 10000\n");
    CHECK_SAYS(sent, "FUNC:SQU:DCYC 50\n");
    CHECK_SAYS(sent, "OUTP:MODE NORM\n*CLS\nOUTP ON\nOUTP?\n");
}
