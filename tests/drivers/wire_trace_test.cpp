#include <doctest/doctest.h>

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "config/text.hpp"
#include "drivers/trace/replay.hpp"
#include "drivers/trace/trace_file.hpp"
#include "drivers/trace/wire_trace.hpp"
#include "tests/support/driver_rig.hpp"
#include "tests/support/waiting.hpp"

using namespace twistbench;
using namespace std::chrono_literals;

namespace {

/// A driver on a traced link to its simulation.
struct TracedRig {
    TracedRig(LinkKind kind, const std::string& keys, DriverRig::Meddler meddler = {})
        : rig{kind, keys, std::move(meddler)} {}

    /// Every output is written and read back, between polls. A step may fail.
    void converse() {
        complaint([&] { driver->identify(); });
        complaint([&] { driver->set_up(); });
        for (const SignalConfig& signal : config.signals) {
            complaint([&] { driver->poll(); });
            if (!is_output(signal.signal)) continue;
            const Command command{.signal = signal.signal,
                                  .channel = {signal.channels.high},
                                  .value = is_switch(signal.signal) ? 1.0 : 100};
            complaint([&] { driver->write(command); });
            complaint([&] { driver->read_output(signal.signal, command.channel); });
        }
        complaint([&] { driver->poll(Reads::everything); });
    }

    DriverRig rig;
    const InstrumentConfig& config = rig.bench.instruments[0];
    std::shared_ptr<WireTrace> trace = std::make_shared<WireTrace>(rig.bench);
    LinkWire wire{config, PortLock::respect, trace.get()};
    std::unique_ptr<Instrument> driver = wire.driver_for(config);
};

std::string told_by(const Replay& replayed, ReplayFinding::Kind kind) {
    std::string text;
    for (const ReplayFinding& finding : replayed.findings) {
        if (finding.kind == kind) text += finding.text + '\n';
    }
    return text;
}

std::string differences_of(const std::string& text, const InstrumentConfig& config) {
    return told_by(replay(parse_trace({"x.trace", text}), config), ReplayFinding::Kind::difference);
}

const std::string without_gaps = "\ntext = { gap = '0 s', write_gap = '0 s' }";
const std::string traced_glassman =
    "profile = 'xp-glassman'\noptions = { full_scale_voltage = '4 kV', full_scale_current = '1 A', current_limit = '1 "
    "A' }";

const std::vector<std::pair<LinkKind, std::string>> traced_protocols{
    {LinkKind::modbus_tcp, "profile = 'watlow-f4t'"},       {LinkKind::modbus_tcp, "profile = 'labjack-t7'"},
    {LinkKind::modbus_rtu, "profile = 'eurotherm'"},        {LinkKind::modbus_rtu_tcp, "profile = 'binder-mb1'"},
    {LinkKind::serial, "profile = 'espec'" + without_gaps}, {LinkKind::tcp, "profile = 'weiss-simserv'"},
    {LinkKind::http, "profile = 'memmert-atmoweb'"},
};

/// Enough to push all that was there out of the tap.
void flood(WireTap& tap) {
    for (std::size_t i = 0; i < 2 * WireTap::most_pages; ++i) tap.note(TraceMark::received, std::string(16'000, 'x'));
}

}  // namespace

TEST_CASE("any bytes and any name survive a trace's lines") {
    std::string every_byte;
    for (int code = 0; code < 256; ++code) every_byte += static_cast<char>(code);
    const std::string mostly_text = every_byte + std::string(256, 'a');

    for (const char* link : {"tcp://[::1]:5025", "modbus-rtu:///dev/pts/my port?baud=19200&flow=rts-cts&unit=7"}) {
        const TracedInstrument instrument{
            .name = "Öl \"bath\" #2", .link = parse_link(link), .profile = "espec", .channels = {3, 8}};
        std::string text = trace_heading("2027-01-01T00:00:00Z", {instrument});
        append_trace_line(text, 1500us, instrument, TraceMark::sent, every_byte);
        append_trace_line(text, 2s, instrument, TraceMark::received, mostly_text);
        append_trace_line(text, 2s, instrument, TraceMark::failure, "two\nlines");

        const TraceDocument trace = parse_trace({"x", replace_all(text, "\n", "\r\n")});
        REQUIRE(trace.lines.size() == 3);
        CHECK(trace.lines[0].data == every_byte);
        CHECK(trace.lines[1].data == mostly_text);
        CHECK(trace.lines[1].at == 2s);
        CHECK(trace.lines[1].instrument == instrument.name);
        CHECK(trace_heading("", trace.instruments) == trace_heading("", {instrument}));
    }
}

TEST_CASE("a wrong line of a trace is refused with its place, but not one that a crash has cut") {
    const auto refusal = [](const std::string& line) {
        return complaint([&] { parse_trace({"x.trace", "0.1 a ? poll\n" + line}); });
    };
    CHECK_SAYS(refusal("0.2 a > 0G\n"), "x.trace:2: \"0G\" is no byte");
    CHECK_SAYS(refusal("0.2 a < \"TEMP\n"), "quote is not closed");
    CHECK_SAYS(refusal("0.2 a * 00\n"), "is no mark");
    CHECK_SAYS(refusal("[bench]\n"), "is no time");
    CHECK(refusal("0.2 a < \"TEMP") == "");
}

TEST_CASE("a trace of each protocol replays, from whichever line it is cut at") {
    for (const auto& protocol : traced_protocols) {
        INFO(protocol.second);
        TracedRig traced{protocol.first, protocol.second};
        traced.converse();
        const std::string text = traced.trace->last(1h);
        CHECK(text.find(" x ! ") == std::string::npos);

        TraceDocument trace = parse_trace({"x.trace", text});
        CHECK(replay(trace, traced.config).steps >= 7);
        while (!trace.lines.empty()) {
            INFO("from line ", trace.lines.front().number, " of\n", text);
            REQUIRE(told_by(replay(trace, traced.config), ReplayFinding::Kind::difference) == "");
            trace.lines.erase(trace.lines.begin());
        }
    }
}

TEST_CASE("a trace holds a lost, a garbled and a split reply as they came, and they replay") {
    for (const auto& protocol : traced_protocols) {
        INFO(protocol.second);
        std::atomic<int> count = 0;
        TracedRig traced{
            protocol.first, protocol.second + "\ntimeout = '80 ms'",
            [&](const std::string& /*request*/, const std::string& reply) -> Peer::Reaction {
                ++count;
                if (count == 5) return {};
                if (count == 9) return Peer::reply("\x7F\x7E\x7D\x7C\x7B\x7A\x79\x78\x77\r\n");
                if (reply.size() < 4) return Peer::reply(reply);
                return {.parts = {{.bytes = reply.substr(0, 3)}, {.delay = 1ms, .bytes = reply.substr(3)}}};
            }};
        traced.converse();
        const std::string text = traced.trace->last(1h);
        INFO(text);
        CHECK_SAYS(text, traced.config.link.is_modbus() ? "< 7F 7E 7D" : "< \"\\x7F~}");
        CHECK_SAYS(text, " x ! ");
        CHECK(differences_of(text, traced.config) == "");
    }
}

TEST_CASE("a replay finds each kind of mistake in a profile") {
    const std::string keys = "profile = 'modbus-inverter'\n";
    TracedRig traced{LinkKind::modbus_tcp, keys};
    traced.converse();
    const std::string text = traced.trace->last(1h);
    const auto differences = [&](const std::string& change) {
        return differences_of(text, instrument_from(traced.rig.peer.link() + keys + change));
    };
    const std::size_t requests = traced.rig.peer.requests().size();

    CHECK(differences("") == "");
    CHECK_SAYS(
        differences("signals.voltage = { input = 90, unit = '1 V' }"),
        "poll sends .. .. 00 00 00 06 01 04 00 5A 00 01, where the trace has .. .. 00 00 00 06 01 04 00 00 00 01");
    CHECK_SAYS(differences("signals.voltage = { input = 0, unit = '2 V' }"),
               "voltage is 0.2 kV, where the trace has 0.1 kV");
    CHECK_SAYS(differences("signals.hv_on = { coil = 0, invert = true }"),
               "write hv_on sends .. .. 00 00 00 06 01 05 00 00 00 00, where the trace has");
    CHECK_SAYS(differences("signals.connect = false"), "it has no output connect");
    CHECK_SAYS(differences("signals.trip = false"), "poll sends");
    CHECK_SAYS(differences("channels = '1-4'"), "its connect has no channel 8");
    CHECK_SAYS(differences("setup = [{ holding = 7, value = 1 }]"), "set-up sends");
    CHECK_SAYS(differences("checks = [{ what = 'id', holding = 7 }]"), "identify sends");
    CHECK_SAYS(differences("alarms = [{ what = 'hot', input = 0, good = [0] }]"), "the alarms are hot (100)");
    CHECK_SAYS(complaint([&] { differences_of(text, instrument_from("link = 'modbus-rtu:///dev/pts/0'\n" + keys)); }),
               "in the trace on a modbus-tcp link");
    CHECK(traced.rig.peer.requests().size() == requests);
}

TEST_CASE("a replay never shows a value that the trace does not hold") {
    const InstrumentConfig config = instrument_from("link = 'modbus-rtu-tcp://127.0.0.1:1'\nprofile = 'binder-mb2'");
    const Replay replayed = replay(parse_trace({"x", R"(0 x ? poll
0 x > 01 03 11 A9 00 02 11 17
0 x < 01 03 04 00 00 43 1B 8B 08
0 x = temperature=155
)"}),
                                   config);
    CHECK(replayed.differences() == 1);
    CHECK(told_by(replayed, ReplayFinding::Kind::value).find("temperature") == std::string::npos);
}

TEST_CASE("the last seconds of a link come with the connecting and the last writes, which their replay needs") {
    TracedRig traced{LinkKind::tcp, traced_glassman};
    traced.driver->identify();
    traced.driver->write({.signal = Signal::voltage_setpoint, .value = 2000});
    const Instant cut = BenchClock::now();
    std::this_thread::sleep_for(200ms);
    // Its request carries the voltage too.
    traced.driver->write({.signal = Signal::hv_on, .value = 1});
    traced.driver->write({.signal = Signal::voltage_setpoint, .value = 0});

    const std::string text = traced.trace->last(BenchClock::now() - cut - 100ms);
    CHECK_SAYS(text, "? earlier identify");
    CHECK_SAYS(text, "? earlier write voltage_setpoint 2000");
    CHECK_SAYS(text, "~ older lines are not kept");
    CHECK(replay(parse_trace({"x", text}), traced.config).steps == 2);
    CHECK(differences_of(text, traced.config) == "");
}

TEST_CASE("a tap is bounded, and a reader that falls behind is told of the gap") {
    WireTap tap;
    std::uint64_t cursor = 0;
    tap.note(TraceMark::sent, "first");
    CHECK(tap.take_from(cursor).at(0).data == "first");
    CHECK(tap.take_from(cursor).empty());

    for (const char* step : {"write hv_on 0", "write hv_on 1"}) {
        tap.begin_step(step, "write hv_on");
        tap.end_step(TraceMark::result, "");
        flood(tap);
    }
    tap.begin_step("poll");
    tap.note(TraceMark::sent, "last");
    const std::vector<WireEntry> entries = tap.take_from(cursor);
    CHECK(entries.front().mark == TraceMark::gap);
    CHECK(entries.back().data == "last");
    CHECK(entries.size() * 16'000 < 1'100'000);
    CHECK(tap.since(Instant{}).front().data == "earlier write hv_on 1");
}

TEST_CASE("a trace file keeps the one before it, starts again at its limit, and replaces nothing else") {
    const Scratch folder;
    const auto trace = std::make_shared<WireTrace>(simulated_bench(1));
    WireTap& tap = trace->add_tap();
    tap.note(TraceMark::sent, "\x01");
    {
        TraceFile file{trace, folder / "t", {.most_bytes = 1}};
        wait_until([&] { return std::filesystem::exists(folder / "t"); });
        tap.note(TraceMark::sent, "\x02");
        CHECK(!file.finish());
    }
    CHECK_SAYS(folder.read("t.1"), "chamber > 01\n");
    CHECK_SAYS(folder.read("t"), "chamber > 02\n");
    CHECK(folder.read("t").starts_with(trace_title));

    const auto failure_with = [&](const std::string& path) { return TraceFile{trace, path, {}}.finish().value_or(""); };
    CHECK_SAYS(failure_with(folder.write("bench.toml", "[bench]")), "is no wire trace, and was left as it is");
    CHECK(folder.read("bench.toml") == "[bench]");
    CHECK_SAYS(failure_with(folder / "absent/t"), "No such file or directory");
    CHECK_SAYS(failure_with("/dev/full"), "No space left on device");
}

TEST_CASE("a long trace file ends when its disk is low on space") {
    const Scratch folder;
    const auto trace = std::make_shared<WireTrace>(simulated_bench(1));
    WireTap& tap = trace->add_tap();
    const TraceFile file{trace, folder / "t", {.spare_bytes = 1e30}};
    wait_until([&] {
        tap.note(TraceMark::received, std::string(16'000, 'x'));
        return file.failure().has_value();
    });
    CHECK_SAYS(*file.failure(), "low on space");
}
