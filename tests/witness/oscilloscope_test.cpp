#include <doctest/doctest.h>

#include <cstddef>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "config/bench.hpp"
#include "config/suitability.hpp"
#include "drivers/scope/measure_wave.hpp"
#include "tests/support/files.hpp"
#include "tests/support/scenario.hpp"
#include "tests/witness/scripted_line.hpp"

#include "daemon/store/wave_measurements.hpp"

using namespace twistbench;

namespace {

/// By request. The replies come in turn, and the last one again and again.
using ScopeReplies = std::map<std::string, std::deque<std::string>>;

Bench bench_with_scope(const std::string& keys) {
    return parse_bench({.name = "bench.toml", .text = "[oscilloscope]\n" + keys}, Wiring::partial);
}

Oscilloscope scope_of(const std::string& profile, const std::string& more = "") {
    return bench_with_scope("link = 'tcp://127.0.0.1'\nprofile = '" + profile + "'\n" + more).oscilloscope.value();
}

std::string next_reply(ScopeReplies& replies, const std::string& request) {
    std::deque<std::string>& own = replies[request];
    if (own.empty()) return "";
    std::string reply = own.front();
    if (own.size() > 1) own.pop_front();
    return reply;
}

struct Measured {
    WaveSeen seen;
    std::string sent;
};

Measured measure_with(const Oscilloscope& scope, ScopeReplies replies) {
    ScriptedLine line{[&](const std::string& request) { return next_reply(replies, request); }};
    WaveSeen seen = measure_wave(scope, line);
    return {.seen = std::move(seen), .sent = line.sent};
}

std::string thrice(const std::string& request) {
    return request + request + request;
}

/// Each scope below shows ±2 kV at 10 kHz, with an edge of 80 ns and 7.5 % of overshoot.
void check_usual_wave(const WaveSeen& seen) {
    CHECK(!seen.trouble);
    CHECK(seen.levels[amplitude_factor()].value() == doctest::Approx(2000));
    CHECK(seen.levels[Factor::frequency].value() == doctest::Approx(10'000));
    CHECK(seen.levels[Factor::rise_time].value() * 1e9 == doctest::Approx(80));
    CHECK(seen.levels[overshoot_factor()].value() == doctest::Approx(0.075));
}

ScopeReplies rigol_replies() {
    return {{"*IDN?\n", {"RIGOL TECHNOLOGIES,DHO804,DHO8A000000001,00.01.04\n"}},
            {":TRIG:STAT?\n", {"TD\n"}},
            {":TRIG:SWE?\n", {"AUTO\n"}},
            {":MEAS:ITEM? VAMP,CHAN1\n", {"4.000000e+03\n"}},
            {":MEAS:ITEM? FREQ,CHAN1\n", {"1.000000e+04\n"}},
            {":MEAS:ITEM? RTIM,CHAN1\n", {"8.000000e-08\n"}},
            {":MEAS:ITEM? OVER,CHAN1\n", {"7.500000E-2\n"}}};
}

Setup with_scope(std::vector<Duration> lives, const std::string& keys = "") {
    return {.lives = std::move(lives),
            .bench = [keys](Bench& bench) { bench.oscilloscope = scope_of("rigol-scope", keys); }};
}

WaveRequest await_question(Scenario& bench) {
    bench.until([&] { return bench.controller().wanted_wave().has_value(); }, 10min);
    return bench.controller().wanted_wave().value();
}

WaveSeen wave_with(WaveRequest request, double rise_time, double amplitude = 2000) {
    return {.request = request,
            .levels = {{amplitude_factor(), amplitude},
                       {Factor::frequency, 9990.0},
                       {Factor::rise_time, rise_time},
                       {overshoot_factor(), 0.1}}};
}

/// As "start 2; breakdown 1 missed".
std::string stored_occasions(Scenario& bench) {
    std::string text;
    for (const StoredWave& stored : waves_of(bench.database(), 1)) {
        const Wave& wave = stored.measured.wave;
        text += (text.empty() ? "" : "; ") + std::string{name_of(wave.occasion)} + ' ' + std::to_string(wave.living);
        if (wave.trouble) text += " missed";
    }
    return text;
}

}  // namespace

TEST_CASE("a Keysight scope is asked byte for byte, and gives percent") {
    const Oscilloscope scope = scope_of("keysight-scope", "options.source = 'CHAN2'");
    ScopeReplies replies{{"*IDN?\n", {"AGILENT TECHNOLOGIES,DSO-X 2024A,MY00000001,02.43\n"}},
                         {":OPER:COND?\n", {"+4136\n"}},
                         {":TRIG:SWE?\n", {"AUTO\n"}},
                         {":MEAS:VAMP? CHAN2\n", {"+4.00E+03\n"}},
                         {":MEAS:FREQ? CHAN2\n", {"+10.000E+03\n"}},
                         {":MEAS:RIS? CHAN2\n", {"+80.0E-09\n"}},
                         {":MEAS:OVER? CHAN2\n", {"+7.5E+00\n"}}};
    const Measured measured = measure_with(scope, replies);
    check_usual_wave(measured.seen);
    CHECK(scope.instrument.link.port == 5025);
    CHECK(measured.sent == "*IDN?\n*IDN?\n:OPER:COND?\n:OPER:COND?\n:TRIG:SWE?\n*IDN?\n" +
                               thrice(":MEAS:VAMP? CHAN2\n") + thrice(":MEAS:FREQ? CHAN2\n") +
                               thrice(":MEAS:RIS? CHAN2\n") + thrice(":MEAS:OVER? CHAN2\n"));

    replies[":OPER:COND?\n"] = {"+4128\n"};
    CHECK_SAYS(complaint([&] { measure_with(scope, replies); }), "acquisition is stopped");
}

TEST_CASE("a Tektronix scope is asked byte for byte, and gives percent") {
    const Oscilloscope scope = scope_of("tektronix-scope", "attenuation = 1000");
    const auto value_of = [](const std::string& type) { return ":MEASU:IMM:TYPE " + type + ";:MEASU:IMM:VALUE?\n"; };
    const Measured measured = measure_with(scope, {{"*IDN?\n", {"TEKTRONIX,MDO3024,C000001,CF:91.1CT FV:v1.30\n"}},
                                                   {":ACQ:STATE?\n", {"1\n"}},
                                                   {":TRIG:A:MODE?\n", {"AUTO\n"}},
                                                   {value_of("AMPLITUDE"), {"4.0000\n"}},
                                                   {value_of("FREQUENCY"), {"10.0000E+3\n"}},
                                                   {value_of("RISE"), {"80.0000E-9\n"}},
                                                   {value_of("POVERSHOOT"), {"7.5000\n"}}});
    check_usual_wave(measured.seen);
    CHECK(scope.instrument.link.port == 4000);
    CHECK(measured.sent ==
          "*IDN?\n*IDN?\n:HEADER OFF\n:MEASU:IMM:SOURCE1 CH1\n:ACQ:STATE?\n:ACQ:STATE?\n:TRIG:A:MODE?\n*IDN?\n" +
              thrice(value_of("AMPLITUDE")) + thrice(value_of("FREQUENCY")) + thrice(value_of("RISE")) +
              thrice(value_of("POVERSHOOT")));
}

TEST_CASE("a Rigol scope is asked byte for byte, and gives a ratio") {
    const Measured measured = measure_with(scope_of("rigol-scope"), rigol_replies());
    check_usual_wave(measured.seen);
    CHECK(measured.sent == "*IDN?\n*IDN?\n:TRIG:STAT?\n:TRIG:SWE?\n*IDN?\n" + thrice(":MEAS:ITEM? VAMP,CHAN1\n") +
                               thrice(":MEAS:ITEM? FREQ,CHAN1\n") + thrice(":MEAS:ITEM? RTIM,CHAN1\n") +
                               thrice(":MEAS:ITEM? OVER,CHAN1\n"));
}

TEST_CASE("a scope's top less base is all of a unipolar wave's amplitude") {
    const Oscilloscope scope = scope_of("rigol-scope", "[wave]\npolarity = 'unipolar'");
    CHECK(measure_with(scope, rigol_replies()).seen.levels[amplitude_factor()].value() == doctest::Approx(4000));
}

TEST_CASE("a scope's garbled replies are outvoted, and its no measurement is no value") {
    ScopeReplies replies = rigol_replies();
    replies[":MEAS:ITEM? VAMP,CHAN1\n"] = {"0\n", "4.000000e+08\n", "4.0\xF7\n", "4.000000e+03\n"};
    check_usual_wave(measure_with(scope_of("rigol-scope"), replies).seen);

    for (const char* nothing : {"9.9E37\n", "9.91E+37\n", "-9.9E37\n", "measure error!\n", "0.0\n", "nan\n"}) {
        CAPTURE(nothing);
        replies[":MEAS:ITEM? RTIM,CHAN1\n"] = {nothing};
        const WaveSeen seen = measure_with(scope_of("rigol-scope"), replies).seen;
        CHECK(seen.levels.factors() == Factors{Factor::frequency, amplitude_factor(), overshoot_factor()});
        CHECK_SAYS(seen.trouble.value_or(""), "no value for rise_time");
    }
}

TEST_CASE("a scope that shows an old wave, or is another instrument, measures nothing") {
    const auto verdict = [](const std::string& request, const std::string& reply) {
        ScopeReplies replies = rigol_replies();
        replies[request] = {reply};
        return complaint([&] { measure_with(scope_of("rigol-scope"), replies); });
    };
    CHECK_SAYS(verdict(":TRIG:STAT?\n", "STOP\n"), "acquisition is stopped");
    CHECK_SAYS(verdict(":TRIG:SWE?\n", "NORM\n"), "trigger mode is not auto");
    CHECK_SAYS(verdict("*IDN?\n", "TEKTRONIX,MDO3024\n"), "not what the profile expects");
}

TEST_CASE("a scope's late reply is not taken for the next answer") {
    ScopeReplies replies = rigol_replies();
    replies[":MEAS:ITEM? FREQ,CHAN1\n"].emplace_front("1.0000");
    ScriptedLine line{[&](const std::string& request) { return next_reply(replies, request); }};
    const Oscilloscope scope = scope_of("rigol-scope");
    CHECK_SAYS(complaint([&] { measure_wave(scope, line); }), "broke off");

    replies["*IDN?\n"].push_front("00e+04\n" + replies["*IDN?\n"].front());
    check_usual_wave(measure_wave(scope, line));
}

TEST_CASE("a scope can be no read-back, and shares no link") {
    const auto verdict = [](const std::string& more) { return complaint([&] { scope_of("rigol-scope", more); }); };
    CHECK(!bench_with_scope("link = 'tcp://127.0.0.1'\nprofile = 'rigol-scope'").reads(Factor::frequency));
    CHECK_SAYS(verdict("signals.voltage = { query = 'V?', unit = '1 V' }"), "gives only amplitude");
    CHECK_SAYS(verdict("attenuation = 0"), "must be above 0");
    CHECK_SAYS(verdict("[factors.overshoot]\ncontrol = 'manual'\nunit = 'V'"), "gives overshoot in %");
    CHECK_SAYS(verdict("[instruments.oven]\nprofile = 'espec'\nlink = 'tcp://127.0.0.1:5555'"), "a link of its own");
    CHECK_SAYS(verdict("[instruments.scope]\nprofile = 'rigol-scope'"), "heading to [oscilloscope]");
    CHECK_SAYS(complaint([] { bench_with_scope("link = 'tcp://127.0.0.1:1'"); }), "keysight-scope");
}

TEST_CASE("a campaign may model what the scope measures, in its unit") {
    Bench bench = simulated_bench(2);
    const auto verdict = [&](const std::string& factor) {
        const Campaign campaign = campaign_from(
            "campaign = { name = 'x', specimens = 2 }\nfactors." + factor +
            "\n[design]\ntype = 'list'\nruns = [{ voltage = '2 kV', frequency = '1 kHz', temperature = '30 C' }]");
        return complaint([&] { require_suitable(campaign, bench); });
    };
    CHECK_SAYS(verdict("rise_time.measured = true"), "does not measure it");
    bench.oscilloscope = scope_of("rigol-scope");
    CHECK(verdict("rise_time.measured = true").empty());
    CHECK(verdict("overshoot = { measured = true, unit = '%' }").empty());
    CHECK_SAYS(verdict("overshoot.measured = true"), "Set unit = \"%\"");
}

TEST_CASE("the scope measures at the start and after each breakdown, and the run's level is the mean over time") {
    Scenario bench{with_scope({31s, 121s})};
    bench.load();
    bench.send(wave_with(await_question(bench), 100e-9));
    bench.send(wave_with(await_question(bench), 60e-9));
    bench.run_to_end();

    CHECK(stored_occasions(bench) == "start 2; breakdown 1");
    CHECK(to_seconds(waves_of(bench.database(), 1).at(1).measured.exposure) == doctest::Approx(32).epsilon(0.01));
    const SpecimenResult result = bench.result(1);
    CHECK(result.flags.empty());
    CHECK(result.stress[Factor::rise_time].value() * 1e9 ==
          doctest::Approx((31 * 100 + 89 * 60) / 120.0).epsilon(0.02));
    CHECK(result.stress[Factor::frequency] == 10'000);
    CHECK_SAYS(complaint([&] { bench.database().run("DELETE FROM wave_measurements"); }), "append-only");
}

TEST_CASE("a scope's answer counts only for the specimens that it was asked about") {
    Scenario bench{with_scope({5s, 60s})};
    const WaveRequest before = await_question(bench.load());
    bench.wait(8s).send(wave_with(before, 100e-9));
    CHECK(stored_occasions(bench).empty());

    const WaveRequest paused = await_question(bench);
    bench.order(Verb::pause).send(wave_with(paused, 100e-9));
    CHECK(!bench.controller().wanted_wave());

    bench.wait(5s).resume().send(wave_with(await_question(bench), 60e-9));
    bench.crash(5s).until(State::paused).resume().send(wave_with(await_question(bench), 60e-9));
    CHECK(stored_occasions(bench.run_to_end()) == "resume 1; resume 1");
}

TEST_CASE("an absent scope flags the run once, and is used when it is back") {
    Scenario bench{with_scope({20min})};
    bench.age_for(10min);
    CHECK(bench.state() == State::aging);
    CHECK_SAYS(bench.log(), "missed the wave of run 1 with 1 specimen alive: it has not answered within 30 s");

    bench.send(wave_with(await_question(bench), 60e-9)).run_to_end();
    CHECK(stored_occasions(bench) == "start 1 missed; retry 1");
    CHECK(bench.result(1).flags == "wave-unmeasured");
}

TEST_CASE("a run that ends before its scope has answered is flagged") {
    Scenario bench{with_scope({5s})};
    CHECK(bench.run_to_end().result(1).flags == "wave-unmeasured");
    CHECK(stored_occasions(bench) == "start 1 missed");
}

TEST_CASE("a required scope that stays away is a fault, however often a breakdown renews the question") {
    Scenario bench{with_scope({20s, 40s, 60s, 80s}, "required = true")};
    bench.load().until(State::fault);
    CHECK(bench.has_fault(FaultKind::oscilloscope));
    CHECK(bench.status().run.value().alive() == 3);
    CHECK(bench.wait(5s).status().hv == Hv::off);

    bench.ack().resume().send(wave_with(await_question(bench), 60e-9));
    CHECK(stored_occasions(bench) == "breakdown 3 missed; resume 3");
}

TEST_CASE("a scope's amplitude that is off the read-back flags the run, and decides nothing") {
    Scenario bench{with_scope({60s}, "every = '20 s'")};
    bench.load().send(wave_with(await_question(bench), 60e-9, 20'000));
    bench.send(wave_with(await_question(bench), 60e-9, 2)).run_to_end();
    CHECK(stored_occasions(bench) == "start 1; routine 1");
    CHECK(bench.result(1).flags == "wave-mismatch");
    CHECK(bench.brackets(1, 60s));
    CHECK_SAYS(bench.log(), "amplitude of 20 kV where the voltage reads 2 kV");
}

TEST_CASE("under a ramp a scope may lag the read-back, and the run has no one amplitude") {
    Setup setup = with_scope({5s});
    setup.programs = {"type = 'ramp'\nrate = '500 V/s'\nto = '3 kV'\n"};
    setup.runs.front().erase(Factor::voltage);
    Scenario bench{setup};

    const WaveRequest request = await_question(bench.load());
    const double half_a_second_ago = bench.truth().true_voltage().value - 250;
    bench.send(wave_with(request, 60e-9, half_a_second_ago)).run_to_end();
    CHECK(stored_occasions(bench) == "start 1");
    CHECK(bench.result(1).flags.empty());
    CHECK(bench.result(1).stress.has(Factor::rise_time));
    CHECK(!bench.result(1).stress.has(amplitude_factor()));
}
