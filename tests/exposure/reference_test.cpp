#include <doctest/doctest.h>

#include <cmath>
#include <cstddef>
#include <fstream>
#include <memory>
#include <string>

#include "model/analysis.hpp"
#include "tests/support/files.hpp"
#include "tests/support/law_tables.hpp"
#include "tests/support/program_study.hpp"

// Against the likelihood of tests/reference/make_exposure.R.
using namespace twistbench;
using namespace twistbench::laws;

namespace {

const Json& exposure_from_r(const char* section) {
    static const Json all = Json::parse(std::ifstream{in_source("tests/reference/exposure.json")});
    return all.at(section);
}

SpecimenResult row_of_run_from_r(std::size_t place) {
    const Json& runs = exposure_from_r("runs");
    const std::string kind = runs["program"][place];
    const double pace = runs["pace"][place];
    SpecimenResult row{.run = static_cast<int>(place + 1)};
    if (kind == "none" || kind == "cycle") row.stress.set(Factor::voltage, 1e3 * runs["kV"][place].get<double>());
    if (kind != "cycle") row.stress.set(Factor::temperature, runs["celsius"][place].get<double>());

    const auto follow = [&](const Program& program) {
        row.history = std::make_shared<const StressHistory>(StressHistory{.program = program});
    };
    if (kind == "steps") follow(voltage_steps(1000, 250, 13, pace * hour));
    if (kind == "ramp") follow(voltage_ramp(1e3 * pace / hour));
    if (kind == "cycle") follow(temperature_cycle({60, 160}, 2 * hour));
    return row;
}

LifespanTable mixed_table_from_r() {
    const Json& columns = exposure_from_r("rows");
    LifespanTable table;
    for (std::size_t i = 0; i < columns["run"].size(); ++i) {
        SpecimenResult& row = table.emplace_back(row_of_run_from_r(columns["run"][i].get<std::size_t>() - 1));
        row.stress.set(Factor::category("material"), std::string{columns["filled"][i] == 1 ? "filled" : "standard"});
        row.count = columns["count"][i];
        const double low_s = hour * columns["low"][i].get<double>();
        const double high_s = hour * columns["high"][i].get<double>();
        row.life = high_s < 0 ? Lifespan::survived(low_s) : Lifespan::between(low_s, high_s);
    }
    return table;
}

ModelResult mixed_fit(Method method, Variation variation) {
    const ModelSpec model{.method = method, .terms = TermSet::linear, .variation = variation};
    return analyze(mixed_table_from_r(), {.models = {model}}).models.front();
}

void check_figures_of_r(const ModelResult& model, const Json& wanted, double tolerance) {
    REQUIRE_MESSAGE(model.status == FitStatus::ok, model.reason);
    CHECK(model.n == 90);
    CHECK(model.program_runs == std::vector{5, 6, 7, 8, 9, 10});
    CHECK(model.figures.endurance_exponent.value().n.value == near(wanted["exponent"], tolerance));
    CHECK(model.figures.activation_energy_ev.value().value == near(wanted["activation_energy"], tolerance));
    CHECK(model.comparisons.at(0).ratios.at(0).ratio.value().value == near(wanted["ratio"], tolerance));
    CHECK(model.sigma.value() == near(wanted["sigma"], tolerance));
    CHECK(model.loglik.value() == near(wanted["loglik"], 1e-6));
}

Condition standard_at(double volts, double celsius) {
    return {{Factor::voltage, volts},
            {Factor::temperature, celsius},
            {Factor::category("material"), std::string{"standard"}}};
}

}  // namespace

TEST_CASE("constant runs, steps, ramps and cycles together give R's classical fits") {
    check_figures_of_r(mixed_fit(Method::lognormal, Variation::specimen), exposure_from_r("lognormal"), 1e-5);

    const Json& wanted = exposure_from_r("weibull");
    const ModelResult model = mixed_fit(Method::weibull, Variation::specimen);
    check_figures_of_r(model, wanted, 1e-5);
    check_interval(model.predict({.at = standard_at(1000, 100)}).b10.value(), wanted["b10_h"], hour);
    check_interval(model.cycling.value().ratio.value(), wanted["cycling"]);
}

TEST_CASE("with a run effect, they give R's fits too") {
    for (const auto& [method, section] :
         {std::pair{Method::weibull, "weibull_runs"}, std::pair{Method::lognormal, "lognormal_runs"}}) {
        const ModelResult model = mixed_fit(method, Variation::run);
        check_figures_of_r(model, exposure_from_r(section), 2e-4);
        CHECK(model.sigma_run.value() == near(exposure_from_r(section)["sigma_run"], 1e-3));
    }
}

TEST_CASE("the life under a mission has R's likelihood-ratio bounds") {
    const Mission mission{.phases = {{.share = 0.7, .at = standard_at(1000, 100)},
                                     {.share = 0.25, .at = standard_at(800, 150)},
                                     {.share = 0.05, .at = standard_at(1600, 80)}}};
    const Prediction life = mixed_fit(Method::weibull, Variation::specimen).predict({.mission = mission});
    const Json& wanted = exposure_from_r("weibull")["mission_b10_h"];
    CHECK(life.b10.value().value / hour == near(wanted[0]));
    CHECK(life.b10.value().low / hour == near(wanted[1], 1e-3));
    CHECK(life.b10.value().high / hour == near(wanted[2], 1e-3));
}
