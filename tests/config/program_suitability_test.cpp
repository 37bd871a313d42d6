#include "config/program_suitability.hpp"

#include <doctest/doctest.h>

#include <chrono>
#include <string>
#include <vector>

#include "config/suitability.hpp"
#include "tests/support/files.hpp"

namespace twistbench {
namespace {

Campaign campaign_under(const std::string& program, const std::string& levels) {
    return campaign_from(
        "[campaign]\nname = 'c'\nspecimens = 2\n[design]\ntype = 'list'\nruns = [{ program = 'p', "
        "frequency = '10 kHz', " +
        levels + " }]\n[programs.p]\n" + program);
}

Campaign cycle_between(const std::string& low, const std::string& high, const std::string& rate,
                       const std::string& more_levels = "") {
    return campaign_under("type = 'cycle'\ncycles = 2\nhold = '1 h'\nrate = '" + rate +
                              "'\ndwells = [{ temperature = '" + low + "' }, { temperature = '" + high + "' }]",
                          "voltage = '1 kV'" + more_levels);
}

Campaign ramp_up_to(const std::string& top, const std::string& rate, const std::string& more_levels = "") {
    return campaign_under("type = 'ramp'\nto = '" + top + "'\nrate = '" + rate + "'",
                          "temperature = '30 °C'" + more_levels);
}

/// `load` must refuse whatever `check` refuses, and nothing else.
std::string refusal_of_program(const Campaign& campaign, const Bench& bench) {
    std::string said = complaint([&] { require_suitable(campaign, bench); });
    const std::vector<std::string> at_load =
        objections_to_planned_run(campaign.runs.front(), campaign.procedure, bench);
    CHECK(at_load.empty() == said.empty());
    return said;
}

TEST_CASE("program limits: a ramp may start at no voltage, and its top and rate are held to the bench's") {
    Bench bench = simulated_bench(2);
    bench.supply.ramp = 700.0 / 3;
    CHECK(refusal_of_program(ramp_up_to("10 kV", "14 kV/min"), bench).empty());
    CHECK_SAYS(refusal_of_program(ramp_up_to("10.1 kV", "100 V/s"), bench), "above this bench's limit of 10 kV");
    CHECK_SAYS(refusal_of_program(ramp_up_to("40 V", "1 V/s"), bench), "not above this bench's safe_voltage");
    CHECK_SAYS(refusal_of_program(ramp_up_to("80 V", "1 V/s"), bench), "stand clear of safe_voltage");
    CHECK_SAYS(refusal_of_program(ramp_up_to("3 kV", "234 V/s"), bench), "ramp under [supply]");
}

TEST_CASE("program limits: a step in the middle is held to the limit at its own pressure") {
    Bench bench = simulated_bench(2, {}, {Factor::pressure});
    bench.limits.low_pressure = {{.below = 50'000, .voltage = {1500}}};
    const auto stepping_down_at = [](const std::string& voltage) {
        return campaign_under("type = 'steps'\nhold = '1 h'\nsteps = [{ voltage = '" + voltage +
                                  "', pressure = '1 bar' }, { pressure = '200 mbar' }, { voltage = '3 kV', pressure = "
                                  "'1 bar' }]",
                              "temperature = '30 °C'");
    };
    CHECK(refusal_of_program(stepping_down_at("1.5 kV"), bench).empty());
    CHECK_SAYS(refusal_of_program(stepping_down_at("1.6 kV"), bench), "voltage \"1.6 kV\" at 200 mbar");
    CHECK_SAYS(refusal_of_program(ramp_up_to("2 kV", "10 V/s", ", pressure = '200 mbar'"), bench), "limit of 1.5 kV");
}

TEST_CASE("program limits: a cycle is held to the humidity range between its dwells too") {
    Bench bench = simulated_bench(2, {}, {Factor::humidity});
    bench.chamber.humidity_range = {
        {.at = {20}, .humidity = {10, 90}}, {.at = {50}, .humidity = {10, 60}}, {.at = {80}, .humidity = {10, 90}}};
    CHECK(refusal_of_program(cycle_between("20 °C", "80 °C", "1 K/min", ", humidity = '60 %'"), bench).empty());
    CHECK_SAYS(refusal_of_program(cycle_between("20 °C", "80 °C", "1 K/min", ", humidity = '70 %'"), bench),
               "at 50 °C is beyond this chamber");
}

TEST_CASE("program limits: specimens that trail warming air must stay above its dew point") {
    // By the steam tables, air of 95 % is saturated 0.8 K below 20 °C and 1.0 K below 40 °C. The margin is 0.2 K.
    Bench bench = simulated_bench(2, {}, {Factor::humidity});
    bench.chamber.specimen_lag = std::chrono::seconds{30};
    CHECK(refusal_of_program(cycle_between("20 °C", "40 °C", "1 K/min", ", humidity = '95 %'"), bench).empty());
    CHECK_SAYS(refusal_of_program(cycle_between("20 °C", "40 °C", "1.5 K/min", ", humidity = '95 %'"), bench),
               "below its dew point");
}

TEST_CASE("program limits: only a driven factor can move") {
    for (const Control control : {Control::manual, Control::fixed, Control::measured}) {
        Bench bench = simulated_bench(2);
        bench.factors.at(Factor::temperature).control = control;
        const std::string said = refusal_of_program(cycle_between("30 °C", "60 °C", "1 K/min"), bench);
        CHECK_SAYS(said, "it moves the temperature, which this bench does not drive");
        CHECK(said.find('\n') == std::string::npos);
    }
}

TEST_CASE("program limits: a cycle that outruns the chamber draws a warning, and one that outruns belief a refusal") {
    Bench bench = simulated_bench(2);
    bench.factors.at(Factor::temperature).slow.rate = 3.0 / 60;
    const Campaign cycle = cycle_between("30 °C", "60 °C", "3 K/min");
    CHECK(program_warnings(cycle, bench).empty());
    CHECK(program_warnings(cycle_between("30 °C", "60 °C", "4 K/min"), bench).size() == 2);

    const std::vector<std::string> measured = program_warnings(cycle, bench, {.falling = 1.0 / 60});
    REQUIRE(measured.size() == 1);
    CHECK_SAYS(measured.front(), "cools at 3 K/min, and this chamber is known to do only 1 K/min");
    CHECK_SAYS(program_warnings(cycle_between("-40 °C", "60 °C", "3 K/min"), bench).at(0), "dew on them");

    bench.factors.at(Factor::temperature).slow.max_rate = 2.0 / 60;
    CHECK_SAYS(refusal_of_program(cycle, bench), "max_rate under [chamber]");
}

TEST_CASE("program limits: steps that the supply needs much of their hold to reach draw a warning") {
    Bench bench = simulated_bench(2);
    const Campaign steps = campaign_under("type = 'steps'\nfrom = '1 kV'\nto = '3 kV'\nby = '500 V'\nhold = '20 s'",
                                          "temperature = '30 °C'");
    bench.supply.ramp = 500;
    CHECK(program_warnings(steps, bench).empty());
    bench.supply.ramp = 100;
    CHECK_SAYS(program_warnings(steps, bench).at(0), "the rise to it takes 5 s");
}

}  // namespace
}  // namespace twistbench
