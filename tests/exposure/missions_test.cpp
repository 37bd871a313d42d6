#include <doctest/doctest.h>

#include <cstddef>
#include <vector>

#include "model/analysis.hpp"
#include "tests/support/law_tables.hpp"
#include "tests/support/program_study.hpp"

using namespace twistbench;
using namespace twistbench::laws;

namespace {

MissionPhase phase_at(double share, double volts) {
    return {.share = share, .at = {{Factor::voltage, volts}}};
}

PredictSpec mission_of(const std::vector<MissionPhase>& phases) {
    return {.quantiles = {0.01}, .survive_s = {hour}, .mission = Mission{.phases = phases}};
}

LifespanTable four_constant_voltages() {
    std::vector<StudiedRun> runs;
    for (const double volts : {1500.0, 1800.0, 2100.0, 2500.0}) runs.push_back({.held = {{Factor::voltage, volts}}});
    Random random{5};
    return aged_specimens({.sigma_run = 0.05}, runs, 8, random);
}

}  // namespace

TEST_CASE("a mission adds up the damage of its phases") {
    const ModelResult model = analyze(four_constant_voltages(), {}).leading();
    const auto b10_at = [&](double volts) { return model.predict({.at = {{Factor::voltage, volts}}}).b10.value(); };

    const Prediction life = model.predict(mission_of({phase_at(0.9, 1600), phase_at(0.1, 2400)}));
    const double damage = 0.9 / b10_at(1600).value + 0.1 / b10_at(2400).value;
    CHECK(life.b10.value().value == near(1 / damage));
    CHECK(life.mission.value().phases[1].damage_share.value() == near(0.1 / b10_at(2400).value / damage));
    CHECK((life.classical_b10 && life.quantiles.size() == 1 && life.survival.size() == 1));
    CHECK_FALSE(life.outside_domain);

    // Half the time at one condition is twice its life, bounds and all.
    const Prediction half = model.predict(mission_of({phase_at(0.5, 1600)}));
    CHECK(half.b10.value().low == near(2 * b10_at(1600).low));
    CHECK(half.b10.value().high == near(2 * b10_at(1600).high));
    CHECK(mentions(half.warnings, "The other 50 % of the time is taken to age nothing."));
}

TEST_CASE("a phase outside the tested domain is flagged") {
    const ModelResult model = analyze(four_constant_voltages(), {}).leading();
    const Prediction life = model.predict(mission_of({phase_at(0.01, 1600), phase_at(0.99, 600)}));
    CHECK(life.outside_domain);
    CHECK(mentions(life.warnings, "Phase 2: 0.6 kV is outside the tested"));
    CHECK(mentions(life.warnings, "times the longest time observed"));
}

TEST_CASE("a mission that a model cannot add up gets a reason") {
    const Analysis analysis = analyze(
        four_constant_voltages(), {.models = {{.method = Method::tree}, {.shape_depends_on = {Factor::voltage}}, {}},
                                   .missions = {mission_of({phase_at(0.5, 1600), {.share = 0.5}})}});
    CHECK(mentions({analysis.models[0].missions.at(0).reason}, "a tree"));
    CHECK(mentions({analysis.models[1].missions.at(0).reason}, "one shape"));
    CHECK(analysis.models[2].missions.at(0).reason == "in phase 2, the point needs a voltage");
}

TEST_CASE("a phase below a threshold does no damage") {
    const PerFactor<FactorSpec> factors{{Factor::voltage, {.transform = Transform::threshold, .threshold = 700}}};
    const ModelResult model = analyze(four_constant_voltages(), {.factors = factors}).leading();
    const Prediction life = model.predict(mission_of({phase_at(0.75, 500), phase_at(0.25, 1600)}));
    CHECK(life.median.value().value == near(4 * model.predict({.at = phase_at(1, 1600).at}).median.value().value));
    CHECK(model.predict(mission_of({phase_at(1, 500)})).no_finite_life);
}

TEST_CASE("a mission has a life under all failure modes") {
    LifespanTable table = four_constant_voltages();
    for (std::size_t i = 0; i < table.size(); ++i) table[i].mode = i % 2 == 0 ? "edge" : "twist";
    const FailureModes modes = analyze(table, {.missions = {mission_of({phase_at(0.5, 1600)})}}).modes.value();
    const Prediction whole_time = modes.predict({.at = phase_at(1, 1600).at});
    CHECK(modes.missions.at(0).b10.value().value == near(2 * whole_time.b10.value().value));
}
