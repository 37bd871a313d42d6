#include "model/breakdown/breakdown.hpp"

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <cmath>
#include <cstddef>
#include <fstream>
#include <memory>
#include <numbers>
#include <string>
#include <vector>

#include "daemon/report/json.hpp"
#include "model/breakdown/ramp_levels.hpp"
#include "model/breakdown/trial.hpp"
#include "tests/support/breakdown_study.hpp"
#include "tests/support/files.hpp"

using namespace twistbench;

namespace {

const Json& voltages_from_r(const char* section) {
    static const Json all = Json::parse(std::ifstream{in_source("tests/reference/breakdown.json")});
    return all.at(section);
}

BreakdownVoltage at_kilovolts(double kilovolts) {
    return {.value_v = 1e3 * kilovolts, .low_v = 1e3 * kilovolts, .high_v = 1e3 * kilovolts};
}

LifespanTable voltage_table_of(const Json& sample) {
    LifespanTable table;
    for (std::size_t i = 0; i < sample["low"].size(); ++i) {
        const double low_v = 1e3 * sample["low"][i].get<double>();
        BreakdownVoltage volts{.value_v = low_v, .low_v = low_v};
        if (!sample["high"][i].is_null()) volts.high_v = 1e3 * sample["high"][i].get<double>();
        volts.value_v = (low_v + volts.high_v.value_or(low_v)) / 2;
        table.push_back(voltage_row(volts));
    }
    return table;
}

/// R's bounds are on a grid, whose steps in the shape are 0.6 %.
void check_against_r(const Interval& got, const Json& wanted, double unit) {
    CHECK(got.value / unit == doctest::Approx(wanted[0].get<double>()).epsilon(1e-6));
    const double width = std::log(wanted[2].get<double>() / wanted[1].get<double>());
    CHECK(std::abs(std::log(got.low / unit / wanted[1].get<double>())) < 0.01 * width);
    CHECK(std::abs(std::log(got.high / unit / wanted[2].get<double>())) < 0.01 * width);
}

void add_five(LifespanTable& table, double ratio, const Condition& levels, int run = 1) {
    for (const double kilovolts : {7.1, 7.6, 7.9, 8.2, 8.6}) {
        table.push_back(voltage_row(at_kilovolts(ratio * kilovolts), levels));
        table.back().run = run;
    }
}

Segment volts_segment(double from_v, double to_v, double seconds) {
    return {.from = {{Factor::voltage, from_v}}, .to = {{Factor::voltage, to_v}}, .seconds = seconds};
}

SpecimenResult row_under(ProgramType type, const std::vector<Segment>& segments, const Lifespan& life) {
    const StressHistory history{.program = {.name = "p", .type = type, .segments = segments}};
    return {.run = 1, .life = life, .history = std::make_shared<const StressHistory>(history)};
}

std::string warnings_of(const BreakdownResult& result) {
    return fmt::to_string(fmt::join(result.warnings, " "));
}

Condition of_material(const char* name) {
    return {{Factor::category("material"), name}};
}

/// Lives are Weibull with the shape 2 and the scale (10 kV / V)^n seconds. These are the ramp's quantiles, by the
/// closed form: its scale is ((n + 1) · rate · (10 kV)^n)^(1 / (n + 1)), and its shape 2 · (n + 1).
BreakdownSample closed_form_ramp(double rate_v_s, double n) {
    constexpr int specimens = 2000;
    const double scale_v = std::pow((n + 1) * rate_v_s * std::pow(1e4, n), 1 / (n + 1));
    BreakdownSample ramp{.rise = {.kind = Rise::ramp, .rate_v_s = rate_v_s}};
    for (int i = 0; i < specimens; ++i) {
        const double volts = scale_v * std::pow(-std::log1p(-(i + 0.5) / specimens), 1 / (2 * (n + 1)));
        ramp.readings.push_back({.voltage = at_kilovolts(volts / 1e3)});
    }
    return ramp;
}

double closed_form_level(double median_s, double n) {
    return 1e4 * std::pow(std::sqrt(std::numbers::ln2) / median_s, 1 / n);
}

}  // namespace

TEST_CASE("breakdown voltages have survreg's estimates, and the bounds of R's own integration") {
    for (const char* section : {"complete", "survivors", "brackets"}) {
        INFO(std::string{section});
        const Json& wanted = voltages_from_r(section);
        const BreakdownFit fit = analyze_breakdown(voltage_table_of(wanted), {})->groups.at(0).fit.value();
        check_against_r(fit.scale_v, wanted["scale"], 1e3);
        check_against_r(fit.shape, wanted["shape"], 1);
        check_against_r(fit.percentiles.at(0).volts, wanted["median"], 1e3);
        check_against_r(fit.percentiles.at(1).volts, wanted["tenth"], 1e3);
        check_against_r(fit.percentiles.at(3).volts, wanted["first"], 1e3);
    }
}

TEST_CASE("the bounds on breakdown voltages hold for five specimens, where the likelihood ratio's do not") {
    const VoltageCoverage found = study_breakdown_bounds({.samples = 1000});
    for (const double percent : {found.scale, found.shape, found.tenth, found.first}) {
        CHECK(percent > 93);
        CHECK(percent < 97);
    }
    CHECK(found.tenth_by_likelihood_ratio < 92);
}

TEST_CASE("breakdown voltages are pooled only within one rate and one set of levels") {
    const Factor rate = Factor::custom("rate", Dimension::ramp_rate);
    LifespanTable table;
    add_five(table, 1, {{rate, 100.0}, {Factor::temperature, 22.8}});
    add_five(table, 1.01, {{rate, 100.0}, {Factor::temperature, 23.2}});
    add_five(table, 1.2, {{rate, 500.0}, {Factor::temperature, 23.0}});
    add_five(table, 0.8, {{rate, 500.0}, {Factor::temperature, 155.0}});
    add_five(table, 3, {{rate, 500.0}, {Factor::temperature, 155.0}});
    for (std::size_t i = 20; i < table.size(); ++i) table[i].excluded = "another wire";

    const auto result = analyze_breakdown(table, {});
    REQUIRE(result->groups.size() == 3);
    CHECK(result->groups[0].sample.specimens() == 10);
    CHECK(result->groups[1].sample.rise.rate_v_s == 500);
    CHECK(result->groups[2].sample.specimens() == 5);
    CHECK(result->comparisons.empty());
    CHECK_SAYS(warnings_of(*result), "The temperature from 22.8 °C to 23.2 °C is taken as one level");
}

TEST_CASE("breakdown voltages are pooled over measured thicknesses, and not over chosen ones") {
    LifespanTable table;
    add_five(table, 1, {{Factor::thickness, 30e-6}});
    add_five(table, 1, {{Factor::thickness, 32e-6}});
    CHECK(analyze_breakdown(table, {})->groups.size() == 2);

    for (std::size_t i = 0; i < table.size(); ++i) {
        table[i].stress.set(Factor::thickness, 28e-6 + 0.5e-6 * static_cast<double>(i));
    }
    CHECK(analyze_breakdown(table, {})->groups.size() == 1);
}

TEST_CASE("failures in the first rise of a constant run are no sample of breakdown voltages") {
    LifespanTable table;
    add_five(table, 1, {{Factor::voltage, 9000.0}});
    table.push_back({.run = 1, .stress = {{Factor::voltage, 9000.0}}, .life = Lifespan::exactly(3)});
    CHECK_FALSE(static_cast<bool>(analyze_breakdown(table, {})));

    add_five(table, 1.5, {});
    const auto result = analyze_breakdown(table, {});
    REQUIRE(result->groups.size() == 1);
    CHECK(result->groups[0].sample.specimens() == 5);
    CHECK_SAYS(warnings_of(*result), "Left out 5 failures in the first rise");
}

TEST_CASE("a breakdown voltage follows from a ramp's times, and one in the hold at the top has withstood") {
    const auto on_ramp = [](const Lifespan& life) {
        const std::vector<Segment> ramp{volts_segment(1000, 3000, 20), volts_segment(3000, 3000, 60)};
        return voltage_trial_of(row_under(ProgramType::ramp, ramp, life)).value().voltage;
    };
    CHECK(on_ramp(Lifespan::between(5, 10)) == BreakdownVoltage{1750, 1500, 2000});
    CHECK(on_ramp(Lifespan::survived(10)) == BreakdownVoltage{2000, 2000, std::nullopt});
    CHECK(on_ramp(Lifespan::exactly(50)) == BreakdownVoltage{3000, 3000, std::nullopt});
    CHECK(on_ramp(Lifespan::on_rise()) == BreakdownVoltage{500, 0, 1000});
}

TEST_CASE("under steps, a breakdown voltage lies between the last step held and the next") {
    const std::vector<Segment> steps{volts_segment(1000, 1000, 20), volts_segment(1200, 1200, 20),
                                     volts_segment(1400, 1400, INFINITY)};
    const auto on_steps = [&](const Lifespan& life) {
        return voltage_trial_of(row_under(ProgramType::steps, steps, life)).value().voltage;
    };
    CHECK(on_steps(Lifespan::exactly(5)) == BreakdownVoltage{500, 0, 1000});
    CHECK(on_steps(Lifespan::exactly(45)) == BreakdownVoltage{1300, 1200, 1400});
    CHECK(on_steps(Lifespan::between(39, 41)) == BreakdownVoltage{1200, 1000, 1400});
    CHECK(on_steps(Lifespan::survived(30)) == BreakdownVoltage{1000, 1000, std::nullopt});
    CHECK(on_steps(Lifespan::exactly(900)) == BreakdownVoltage{1400, 1400, std::nullopt});

    const std::vector<Segment> falling{steps[1], steps[0], steps[2]};
    CHECK_FALSE(voltage_trial_of(row_under(ProgramType::steps, falling, Lifespan::exactly(45))));
}

TEST_CASE("breakdown voltages that show no scatter get a reason and no fit") {
    const BreakdownVoltage withstood{.value_v = 5000, .low_v = 5000};
    const BreakdownVoltage lower{.value_v = 1500, .low_v = 1000, .high_v = 2000};
    const BreakdownVoltage upper{.value_v = 2500, .low_v = 2000, .high_v = 3000};
    const std::vector<std::vector<BreakdownVoltage>> samples{{withstood, withstood},
                                                             {at_kilovolts(4), withstood, withstood},
                                                             {at_kilovolts(4), at_kilovolts(4), at_kilovolts(4)},
                                                             {lower, lower, upper, upper}};
    for (const std::vector<BreakdownVoltage>& sample : samples) {
        LifespanTable table;
        for (const BreakdownVoltage& volts : sample) table.push_back(voltage_row(volts));
        const BreakdownGroup group = analyze_breakdown(table, {})->groups.at(0);
        CHECK_FALSE(group.fit);
        CHECK_FALSE(group.reason.empty());
    }
}

TEST_CASE("materials differ in breakdown voltage only beyond their scatter") {
    LifespanTable table;
    add_five(table, 1, of_material("standard"));
    add_five(table, 1.03, of_material("alike"));
    add_five(table, 1.4, of_material("filled"));
    const std::vector<BreakdownComparison> pairs = analyze_breakdown(table, {})->comparisons;
    REQUIRE(pairs.size() == 3);
    CHECK_FALSE(pairs[0].differs());
    CHECK(pairs[1].differs());
    CHECK(pairs[1].scale_ratio.value == doctest::Approx(1.4));
    CHECK(pairs[1].tenth_percentile_ratio.value == doctest::Approx(1.4));

    // The same two alone have narrower bounds.
    table.erase(table.begin() + 5, table.begin() + 10);
    CHECK(analyze_breakdown(table, {})->comparisons.at(0).scale_ratio.low > pairs[1].scale_ratio.low);

    AnalysisSpec spec{.factors = PerFactor<FactorSpec>{}};
    spec.factors->set(Factor::category("material"), {.categories = {"filled", "standard"}});
    CHECK(analyze_breakdown(table, spec)->comparisons.at(0).scale_ratio.value == doctest::Approx(1 / 1.4));
}

TEST_CASE("runs whose breakdown voltages disagree are pointed out") {
    LifespanTable table;
    add_five(table, 1, {}, 1);
    add_five(table, 1.02, {}, 2);
    CHECK(analyze_breakdown(table, {})->warnings.empty());
    add_five(table, 1.3, {}, 3);
    CHECK_SAYS(warnings_of(*analyze_breakdown(table, {})), "Runs 1-3 differ");
}

TEST_CASE("two rates give the exponent and the levels of the ramp's closed form") {
    const RampAnswer answer =
        levels_from_ramps({closed_form_ramp(10, 7), closed_form_ramp(500, 7)}, {.median_lives_s = {3600, 360'000}})
            .value();
    CHECK(answer.source == ExponentSource::rates);
    CHECK(answer.exponent.value == doctest::Approx(7));
    for (const ProposedLevel& level : answer.levels) {
        CHECK(level.volts.value == doctest::Approx(closed_form_level(level.wanted_life_s, 7)).epsilon(1e-4));
        CHECK(closed_form_level(level.life_s.value, 7) == doctest::Approx(level.level_v).epsilon(1e-4));
    }
}

TEST_CASE("one rate gives levels with a stated exponent, and bounds over an assumed range") {
    const std::vector<BreakdownSample> ramp{closed_form_ramp(500, 9)};
    const double true_v = closed_form_level(36'000, 9);
    RampQuestion question{.median_lives_s = {36'000}};
    const RampAnswer assumed = levels_from_ramps(ramp, question).value();
    CHECK(assumed.source == ExponentSource::assumed);
    CHECK(assumed.levels[0].volts.low < true_v / 2);
    CHECK(assumed.levels[0].volts.high > true_v);

    question.exponent = Range<double>{9, 9};
    CHECK(levels_from_ramps(ramp, question).value().levels[0].volts.value == doctest::Approx(true_v).epsilon(1e-4));

    question.allowed_v.high = 2000;
    const ProposedLevel limited = levels_from_ramps(ramp, question).value().levels[0];
    CHECK(limited.is_limited);
    CHECK(limited.level_v == 2000);
    CHECK(closed_form_level(limited.life_s.value, 9) == doctest::Approx(2000).epsilon(1e-4));
}

TEST_CASE("the exponent of two ramps is survreg's, and ramps in the wrong order give none") {
    const Json& wanted = voltages_from_r("rates");
    std::vector<BreakdownSample> ramps{{.rise = {.kind = Rise::ramp, .rate_v_s = 20}},
                                       {.rise = {.kind = Rise::ramp, .rate_v_s = 500}}};
    for (std::size_t i = 0; i < wanted["kV"].size(); ++i) {
        ramps[wanted["rate"][i] == 20 ? 0 : 1].readings.push_back({.voltage = at_kilovolts(wanted["kV"][i])});
    }
    const RampQuestion question{.median_lives_s = {36'000}};
    const RampAnswer answer = levels_from_ramps(ramps, question).value();
    CHECK(answer.exponent.value == doctest::Approx(wanted["exponent"].get<double>()).epsilon(1e-6));
    CHECK(answer.levels[0].volts.value == doctest::Approx(wanted["volts_for_10_h"].get<double>()).epsilon(1e-6));

    std::vector<BreakdownSample> alike{ramps[1], ramps[1]};
    alike[0].rise.rate_v_s = 450;
    alike[0].readings.front().voltage = at_kilovolts(0.97 * alike[0].readings.front().voltage.value_v / 1000);
    const RampAnswer unclear = levels_from_ramps(alike, question).value();
    CHECK(unclear.source == ExponentSource::assumed);
    CHECK_SAYS(unclear.notes.at(0), "no more than chance");

    ramps[0].rise.rate_v_s = 5000;
    const RampAnswer reversed = levels_from_ramps(ramps, question).value();
    CHECK(reversed.source == ExponentSource::assumed);
    CHECK_SAYS(reversed.notes.at(0), "The rates give no exponent");
}
