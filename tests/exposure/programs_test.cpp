#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "daemon/report/analysis_json.hpp"
#include "model/analysis.hpp"
#include "model/exposure/program_life.hpp"
#include "model/exposure/quadrature.hpp"
#include "model/sample.hpp"
#include "tests/support/law_tables.hpp"
#include "tests/support/program_study.hpp"

using namespace twistbench;
using namespace twistbench::laws;

namespace {

StudiedRun run_held_at(double volts, double celsius = 120) {
    return {.held = {{Factor::voltage, volts}, {Factor::temperature, celsius}}};
}

StudiedRun run_under(const Program& program) {
    return {.held = {{Factor::temperature, 120.0}}, .program = program};
}

StudiedRun run_cycled_at(double volts, double period_s = 600) {
    return {.held = {{Factor::voltage, volts}}, .program = temperature_cycle({60, 160}, period_s)};
}

LifespanTable aged_by_seed(const std::vector<StudiedRun>& runs, const AgingLaw& law = {}, int specimens = 8) {
    Random random{3};
    return aged_specimens(law, runs, specimens, random);
}

void give_history(LifespanTable& table, int run, const StressHistory& history) {
    const auto shared = std::make_shared<const StressHistory>(history);
    for (SpecimenResult& row : table) {
        if (row.run == run) row.history = shared;
    }
}

double exponent_in(const ModelResult& model) {
    REQUIRE_MESSAGE(model.figures.endurance_exponent, model.reason);
    return model.figures.endurance_exponent->n.value;
}

std::vector<StudiedRun> corners_and_cycles() {
    return {run_held_at(1500, 90),  run_held_at(2500, 90), run_held_at(1500, 150), run_held_at(2500, 150),
            run_held_at(2000, 120), run_cycled_at(1700),   run_cycled_at(2000)};
}

}  // namespace

TEST_CASE("a program of one step gives exactly the constant-stress fit") {
    const LifespanTable plain = aged_by_seed({run_held_at(1500), run_held_at(2000), run_held_at(2500)});
    LifespanTable stepped = plain;
    for (int run = 1; run <= 3; ++run) {
        give_history(stepped, run, {.program = voltage_steps(1000 + 500 * run, 0, 1, 60)});
    }
    CHECK(analysis_json(analyze(stepped, {})) == analysis_json(analyze(plain, {})));
}

TEST_CASE("steps of which no specimen outlives the first give the constant-stress fit and bounds") {
    LifespanTable plain =
        aged_by_seed({run_held_at(1500), run_held_at(1800), run_held_at(2100), run_held_at(2500)}, {.sigma_run = 0.15});
    plain[3].life = Lifespan::survived(plain[3].life.value_s);
    plain[9].life = Lifespan::between(0, plain[9].life.value_s);
    LifespanTable stepped = plain;
    for (SpecimenResult& row : stepped) {
        const Program program = voltage_steps(*row.stress[Factor::voltage], 100, 2, 1e9);
        row.history = std::make_shared<const StressHistory>(StressHistory{.program = program});
        row.stress.erase(Factor::voltage);
    }

    for (const Method method : {Method::weibull, Method::lognormal}) {
        const AnalysisSpec spec{.models = {{.method = method}}, .predictions = {{.at = {{Factor::voltage, 1200.0}}}}};
        const ModelResult wanted = analyze(plain, spec).models.front();
        const ModelResult got = analyze(stepped, spec).models.front();
        REQUIRE(got.program_runs.size() == 4);
        CHECK(got.loglik.value() == near(wanted.loglik.value(), 1e-7));
        for (const auto part : {&Interval::value, &Interval::low, &Interval::high}) {
            const Prediction& life = got.predictions.front();
            CHECK(life.b10.value().*part == near(wanted.predictions.front().b10.value().*part, 2e-3));
            CHECK(life.classical_b10.value().*part == near(wanted.predictions.front().classical_b10.value().*part));
        }
    }
}

TEST_CASE("the fit of ramps agrees with the closed form of their breakdown voltages") {
    // On a ramp of the rate R, the breakdown voltage is Weibull with the shape β·(n + 1) and the scale
    // ((n + 1)·R·V₀ⁿ)^(1/(n + 1)), where the life at constant stress has the scale (V₀/V)ⁿ.
    const std::vector rates{1.0, 20.0, 500.0};
    for (const double true_exponent : {3.0, 12.0, 30.0}) {
        const LifespanTable table = aged_by_seed(
            {run_under(voltage_ramp(rates[0])), run_under(voltage_ramp(rates[1])), run_under(voltage_ramp(rates[2]))},
            {.exponent = true_exponent});

        // An ordinary fit, with the volts in the place of seconds and the rate in that of the voltage.
        LifespanTable voltages;
        for (const SpecimenResult& row : table) {
            const double rate = rates.at(static_cast<std::size_t>(row.run - 1));
            voltages.push_back({.run = row.run,
                                .stress = {{Factor::voltage, rate}},
                                .life = Lifespan::exactly(rate * row.life.value_s)});
        }
        const ModelResult closed = classical_fit(voltages).models.front();
        const double n = -1 / exponent_in(closed) - 1;
        const auto scale_by = [](const ModelResult& model, double level) {
            const PredictSpec request{.at = {{Factor::voltage, level}}, .quantiles = {-std::expm1(-1.0)}};
            return model.predict(request).quantiles.at(0).result.value;
        };

        const ModelResult model = classical_fit(table).models.front();
        CHECK(exponent_in(model) == near(n));
        CHECK(model.shape.value() * (n + 1) == near(closed.shape.value()));
        const double volts = scale_by(closed, 20);
        CHECK(scale_by(model, volts) == near(volts / (20 * (n + 1)), 1e-4));
    }
}

TEST_CASE("one ramp rate cannot tell the exponent from the shape, and gives no number") {
    const LifespanTable table = aged_by_seed({run_under(voltage_ramp(10)), run_under(voltage_ramp(10))});
    const Analysis analysis = analyze(table, {.predictions = {{.at = {{Factor::voltage, 1000.0}}}}});
    CHECK_FALSE(analysis.recommended);
    CHECK(mentions({analysis.models.front().reason}, "cannot tell the endurance exponent from the Weibull shape"));
    CHECK(mentions({analysis.models.front().reason}, "10 V/s"));
    for (const ModelResult& model : analysis.models) {
        CHECK(model.status == FitStatus::not_estimable);
        CHECK((model.terms.empty() && !model.sigma && !model.predict && model.predictions.empty()));
    }

    SUBCASE("nor can two that are close") {
        const LifespanTable close = aged_by_seed({run_under(voltage_ramp(10)), run_under(voltage_ramp(10.6))});
        CHECK(mentions({analyze(close, {}).models.front().reason}, "cannot tell the endurance exponent"));
    }
    SUBCASE("nor two that are each at their own temperature") {
        const StudiedRun hot{.held = {{Factor::temperature, 150.0}}, .program = voltage_ramp(1)};
        const ModelResult model = analyze(aged_by_seed({run_under(voltage_ramp(100)), hot}), {}).models.front();
        CHECK(mentions({model.reason}, "cannot tell the endurance exponent"));
    }
    SUBCASE("a fixed shape can") {
        const Interval n = analyze(table, {.models = {{.fixed_shape = 4.2}}}).leading().figures.endurance_exponent->n;
        CHECK((n.low < 6 && 6 < n.high && n.high < 12));
    }
    SUBCASE("and so can one run at constant voltage") {
        const ModelResult model = analyze(aged_by_seed({run_under(voltage_ramp(10)), run_held_at(1500)}), {}).leading();
        CHECK(exponent_in(model) == near(6.0, 0.1));
    }
}

TEST_CASE("a run under a program that cannot be fitted yet leaves the constant runs their fit") {
    LifespanTable table =
        aged_by_seed({run_held_at(2000, 90), run_held_at(2000, 150), run_under(voltage_steps(500, 100, 9, 60))});
    for (SpecimenResult& row : table) {
        if (row.history) row.life = Lifespan::survived(100);
    }
    const ModelResult model = analyze(table, {}).leading();
    CHECK(model.n == 16);
    CHECK(model.figures.activation_energy_ev.value().value == near(0.5, 0.1));
    CHECK(mentions(model.warnings,
                   "Left out run 3 (8 specimens), where a program moved the stress. With them, the "
                   "failures do not show the effect of voltage yet"));
}

TEST_CASE("whatever cannot use a run under a program says so") {
    const LifespanTable table =
        aged_by_seed({run_held_at(1500), run_held_at(2000), run_held_at(2500), run_under(voltage_ramp(1))});
    const Analysis analysis = analyze(table, {.models = {{.method = Method::ols},
                                                         {.method = Method::tree},
                                                         {.method = Method::hybrid},
                                                         {.min_lifespan_s = 1},
                                                         {.terms = TermSet::constant},
                                                         {.bootstrap = BootstrapSpec{}},
                                                         {.shape_depends_on = {Factor::voltage}}}});
    for (std::size_t i = 0; i < 5; ++i) {
        CHECK(analysis.models[i].n == 24);
        CHECK(mentions(analysis.models[i].warnings, "Left out run 4 (8 specimens), where a program moved the stress."));
    }
    CHECK(mentions(analysis.models[5].warnings, "no bootstrap"));
    CHECK(mentions(analysis.models[6].warnings, "needs one shape"));
    CHECK(analysis.leading().n == 32);
    CHECK(analysis.leading().checks.residuals.size() == 32);
    CHECK(analysis.leading().checks.left_out.value().runs.size() == 3);
    CHECK(analysis.leading().lack_of_fit.value().df == 1);
    CHECK(analysis.checks.runs.size() == 3);
    CHECK(mentions(analysis.warnings, "A program moved the stress in run 4."));

    const AnalysisSpec of_temperature{.factors = PerFactor<FactorSpec>{{Factor::temperature, {}}}};
    CHECK(mentions(analyze(table, of_temperature).warnings, "in run 4, a program moves the voltage, which is not"));
}

TEST_CASE("the fit takes the stress as it was applied, and not as it was programmed") {
    LifespanTable table = aged_by_seed({run_under(voltage_ramp(1)), run_under(voltage_ramp(40))});
    const double wanted = exponent_in(classical_fit(table).models.front());

    StressHistory lagging{.program = voltage_ramp(100)};
    for (int corner = 0; corner <= 2000; ++corner) {
        lagging.applied.push_back({.exposure_s = corner / 4.0, .levels = {{Factor::voltage, 10.0 * corner}}});
    }
    give_history(table, 2, lagging);
    CHECK(exponent_in(classical_fit(table).models.front()) == near(wanted));
}

TEST_CASE("a month of cycles ages as a few dwells do") {
    const Program program = temperature_cycle({-40, 155}, 1800);
    StressHistory applied{.program = program};
    constexpr double month_s = 30 * 86400.0;
    for (int corner = 0; corner * 450.0 <= month_s; ++corner) {
        applied.applied.push_back({.exposure_s = corner * 450.0, .levels = program.levels_at(corner * 450.0)});
    }
    const AgingLaw law{.activation_energy_ev = 1};
    const auto rate_at = [&](double celsius) { return 1 / law.scale_s(run_held_at(2000, celsius).held); };
    double in_a_cycle = 0;
    for (int slice = 0; slice < 18000; ++slice) {
        in_a_cycle += rate_at(*program.levels_at((slice + 0.5) / 10)[Factor::temperature]) / 10;
    }

    const Coding coding{{Factor::temperature, {.transform = Transform::arrhenius, .range = {0, 100}}}};
    for (const StressHistory& history : {applied, StressHistory{.program = program}}) {
        const Dwells dwells = StressQuadrature{history, coding}.between(1000, month_s + 1000);
        CHECK(dwells.size() <= 64);
        double used = 0;
        for (const Dwell& dwell : dwells) used += dwell.seconds * rate_at(dwell.levels[0]);
        CHECK(used == near(1440 * in_a_cycle));
    }
}

TEST_CASE("a threshold is fitted to steps that start below it") {
    // Under a plain power law, these steps are those that lie 1 kV higher under one with a threshold of 1 kV.
    std::vector<StudiedRun> runs;
    for (const double hold_s : {3e6, 3e4, 300.0, 3.0}) runs.push_back(run_under(voltage_steps(100, 100, 90, hold_s)));
    LifespanTable table = aged_by_seed(runs, {.exponent = 4}, 10);
    for (SpecimenResult& row : table) {
        const double hold_s = row.history->program.segments.front().seconds;
        row.history = std::make_shared<const StressHistory>(StressHistory{voltage_steps(900, 100, 92, hold_s)});
        row.life = Lifespan::exactly(row.life.value_s + 2 * hold_s);
    }

    const PerFactor<FactorSpec> factors{{Factor::voltage, {.transform = Transform::threshold}}};
    const ModelResult model =
        analyze(table, {.factors = factors, .models = {{.variation = Variation::specimen}}}).leading();
    const FittedThreshold& found = model.thresholds.at(0);
    CHECK(found.evidence == ThresholdEvidence::bounded);
    CHECK((found.level.low < 1000 && 1000 < found.level.high && found.level.low > 850));
}

TEST_CASE("a ramp has tested only the voltages at which its specimens ended") {
    const ModelResult model =
        analyze(aged_by_seed({run_under(voltage_ramp(1)), run_under(voltage_ramp(40))}), {}).leading();
    CHECK(model.predict({.at = {{Factor::voltage, 1000.0}}}).outside_domain);
    CHECK_FALSE(model.predict({.at = {{Factor::voltage, 4000.0}}}).outside_domain);
}

TEST_CASE("cycled runs that die sooner than their time at each temperature explains are found out") {
    const AnalysisSpec spec{.models = {{.terms = TermSet::linear}}};
    const ModelResult harmed = analyze(aged_by_seed(corners_and_cycles(), {.cycling_ratio = 0.3}), spec).leading();
    const CyclingTest& test = harmed.cycling.value();
    CHECK(test.runs == std::vector{6, 7});
    CHECK((test.ratio.value().low < 0.3 && 0.3 < test.ratio.value().high && test.ratio.value().high < 0.6));
    CHECK(mentions(harmed.cautions, "The cycled runs do not follow the law"));

    // The scatter between runs makes a ratio look surer to the classical test than it is.
    const LifespanTable harmless = aged_by_seed(corners_and_cycles(), {.sigma_run = 0.15});
    const Interval own = analyze(harmless, spec).leading().cycling.value().ratio.value();
    const Interval classical = classical_fit(harmless, spec.models.front()).leading().cycling.value().ratio.value();
    CHECK((own.low < 1 && 1 < own.high));
    CHECK(own.high / own.low > 1.3 * classical.high / classical.low);

    const ModelResult alone = analyze(aged_by_seed({run_cycled_at(1700), run_cycled_at(2200)}), spec).leading();
    CHECK_FALSE(alone.cycling.value().ratio);
    CHECK(mentions({alone.cycling->verdict}, "it takes failures at two levels of temperature with no cycle"));
    CHECK(exponent_in(alone) == near(6.0, 0.2));
}

TEST_CASE("each failure mode is fitted under programs too") {
    LifespanTable table = aged_by_seed({run_under(voltage_ramp(1)), run_under(voltage_ramp(40))}, {}, 12);
    for (std::size_t i = 0; i < table.size(); ++i) table[i].mode = i % 2 == 0 ? "edge" : "twist";
    const FailureModes modes = classical_fit(table).modes.value();
    for (const ModeResult& mode : modes.each) {
        CHECK(mode.model.failures == 12);
        CHECK(exponent_in(mode.model) == near(6.0, 0.15));
    }
}

TEST_CASE("the life under a ramp follows from a law at constant stress") {
    const Coding coding{{Factor::voltage, {.transform = Transform::log, .range = {1000, 3000}}}};
    const Program ramp = voltage_ramp(5);
    const Condition held;
    const auto law = [&](const Point& point) { return log_life(AgingLaw{}.scale_s(decode(coding, point))); };
    const ProgramLife life{.program = ramp, .held = held, .coding = coding, .log_life = law};
    const double volts = std::pow(7 * 5 * hour * std::pow(2000, 6), 1 / 7.0);
    CHECK(life.seconds_to_use(1) == near(volts / 5));
    CHECK(life.lives_used(2 * volts / 5) == near(128.0));
}

TEST_CASE("95 % bounds on B10 from step runs cover at least 92 %") {
    const ProgramCoverage found = study_programs(StudiedDesign::steps, 0.092, 150);
    CHECK(found.covered >= 92);
    CHECK(found.width < 1);
}
