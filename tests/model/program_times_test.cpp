#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>

#include "config/planning.hpp"
#include "model/exposure/program_life.hpp"
#include "model/plan/outlook.hpp"
#include "model/plan/program_clock.hpp"
#include "model/random.hpp"
#include "tests/support/files.hpp"

namespace twistbench {
namespace {

constexpr const char* timed_programs = R"(
[programs.fast]
type = "ramp"
rate = "50 V/s"
to = "8 kV"
[programs.slow]
type = "ramp"
rate = "1 V/s"
to = "8 kV"
[programs.stairs]
type = "steps"
from = "1 kV"
to = "3 kV"
by = "200 V"
hold = "10 min"
[programs.warmer]
type = "steps"
steps = [{ temperature = "30 °C", hold = "1 h" }, { temperature = "90 °C" }]
[programs.thermal]
type = "cycle"
cycles = 1000
rate = "1 K/min"
dwells = [{ temperature = "40 °C", hold = "1 h" }, { temperature = "160 °C", hold = "20 min" }]
)";

struct TimedCampaign {
    TimedCampaign(const std::string& runs, const std::string& more)
        : campaign{campaign_from("[campaign]\nname = 'c'\nspecimens = 6\n[design]\ntype = 'list'\nruns = [" + runs +
                                 "]\n" + more + timed_programs)},
          planning{planning_for(campaign, nullptr)},
          design{settings_of(planning, campaign.runs)} {}

    /// With the last run at the start of its exposure, and `rows` from those before it.
    [[nodiscard]] Span end_of_last_run(const LifespanTable& rows = {}) const {
        const FinishTimes times{planning, completed_runs_in(planning, rows), {design.back()}};
        return times.outlook(CurrentRun{.setting = design.back(), .alive = 6}, {}, planning.times).run_end.value();
    }

    Campaign campaign;
    Planning planning;
    Settings design;
};

constexpr double true_exponent = 10;

/// It is 30 min at 2 kV, and the code goes from 1 kV to 4 kV.
double true_log_life(const Point& at, double exponent) {
    return std::log(30.0) - exponent * std::log(2.0) * at[Factor::voltage];
}

/// Six specimens with a shape of 3, in a run with an effect of its own.
LifespanTable simulated_run_under(const PlannedRun& run, Random& random, double exponent = true_exponent) {
    const Coding coding{{.factor = Factor::voltage, .value = {.transform = Transform::log, .range = {1000, 4000}}}};
    const ProgramLife life{
        .program = *run.program, .held = run.stress, .coding = coding, .log_life = [&](const Point& at) {
            return true_log_life(at, exponent);
        }};
    const auto history = std::make_shared<const StressHistory>(StressHistory{.program = *run.program});
    const double run_effect = 0.2 * random.normal();
    LifespanTable rows(6, {.run = run.number, .stress = run.stress, .history = history});
    for (SpecimenResult& row : rows) {
        row.life = Lifespan::exactly(life.seconds_to_use(std::exp(run_effect + random.extreme_value() / 3)));
        const double end_s = run.program->end_s().value_or(HUGE_VAL);
        if (row.life.value_s > end_s) row.life = Lifespan::survived(end_s);
    }
    return rows;
}

double last_life_in(const LifespanTable& rows) {
    return std::ranges::max(rows, {}, [](const SpecimenResult& row) { return row.life.value_s; }).life.value_s;
}

TEST_CASE("program times: a ramp's clock has the closed form of the inverse power law") {
    const TimedCampaign ramp{"{ program = 'fast' }", ""};
    const Scale& scale = ramp.planning.coding.at(Factor::voltage);
    const double slope = -true_exponent * std::log(scale.range.high / scale.range.low) / 2;
    const ProgramClock clock{
        *ramp.design[0].program, ramp.planning.coding, {{.factor = Factor::voltage, .value = slope}}, 60};

    // Up to V, the damage is that of t/(n + 1) at V, and its mean of ln V lies 1/(n + 1) below ln V.
    const double reference = scale.decode(clock.reference().at(Factor::voltage));
    CHECK(reference == doctest::Approx(3000 * std::exp(-1.0 / 11)).epsilon(1e-3));
    CHECK(clock.equivalent_s(80) == doctest::Approx(80.0 / 11 * std::pow(4000 / reference, 10)).epsilon(2e-3));
    CHECK(clock.exposure_s(clock.equivalent_s(47.3)) == doctest::Approx(47.3));
    CHECK(clock.exposure_s(1e12) == 160);
}

TEST_CASE("program times: a cycle's clock agrees with the fit's quadrature after many cycles") {
    const TimedCampaign cycled{"{ program = 'thermal' }", ""};
    const Program& program = *cycled.design[0].program;
    const Coding& coding = cycled.planning.coding;
    const ProgramClock clock{program, coding, {{.factor = Factor::temperature, .value = -2.0}}, program.period_s()};
    const double reference = clock.reference().at(Factor::temperature);
    const Condition nothing_held;
    const ProgramLife life{
        .program = program, .held = nothing_held, .coding = coding, .log_life = [&](const Point& at) {
            return -2 * (at[Factor::temperature] - reference);
        }};

    const double exposure_s = 700.6 * program.period_s();
    CHECK(clock.equivalent_s(exposure_s) == doctest::Approx(60 * life.lives_used(exposure_s)).epsilon(3e-3));
    CHECK(clock.exposure_s(clock.equivalent_s(exposure_s)) == doctest::Approx(exposure_s));
}

TEST_CASE("program times: with no basis, a run is bounded by its program's end or by the stop rule") {
    const Span ramp = TimedCampaign{"{ program = 'fast' }", ""}.end_of_last_run();
    CHECK_FALSE(ramp.value_s);
    CHECK(ramp.low_s == 0);
    CHECK(ramp.high_s == 160);
    CHECK(TimedCampaign{"{ program = 'slow' }", "[stop]\nmax_exposure = '1 h'\n"}.end_of_last_run().high_s == 3600);
    CHECK(std::isinf(TimedCampaign{"{ program = 'stairs' }", ""}.end_of_last_run().high_s));

    // The step to 90 °C takes 20 min at 3 K/min, and 10 min to soak.
    const TimedCampaign warmer{"{ program = 'warmer' }", "[stop]\nmax_exposure = '2 h'\n"};
    CHECK(warmer.end_of_last_run().high_s == doctest::Approx(150 * 60));
}

TEST_CASE("program times: a law under [prior] gives a ramp's end by cumulative damage") {
    const TimedCampaign guessed{"{ program = 'slow' }",
                                "[factors.voltage]\nrange = ['1 kV', '4 kV']\n[prior]\nlife = '30 min'\nwithin = 1.1\n"
                                "effects = { V = -3.0103 }\n"};
    // The last of six lives is at its median 1.47 times the median life, and V^11 = 11 · rate · life · (2 kV)^10.
    const double volts = std::pow(11 * 1.47 * 1800 * std::pow(2000, 10), 1.0 / 11);
    CHECK(guessed.end_of_last_run().value_s.value() == doctest::Approx(volts).epsilon(0.02));
}

TEST_CASE("program times: earlier runs under programs give ranges that hold the next run's end") {
    constexpr int campaigns = 20;
    double exponent = 0;
    SUBCASE("a steep law") {
        exponent = true_exponent;
    }
    SUBCASE("a flat law") {
        exponent = 3;
    }

    const std::string fast = "{ program = 'fast' },";
    const std::string slow = "{ program = 'slow' },";
    const std::string stairs = "{ program = 'stairs' },";
    const std::vector<std::string> designs{fast + fast, stairs + stairs, fast + slow + stairs};
    for (const std::string& runs : designs) {
        const TimedCampaign timed{runs, ""};
        int held = 0;
        double widths = 0;
        for (int seed = 0; seed < campaigns; ++seed) {
            Random random{static_cast<std::uint64_t>(seed)};
            LifespanTable rows;
            for (std::size_t i = 0; i + 1 < timed.campaign.runs.size(); ++i) {
                for (const SpecimenResult& row : simulated_run_under(timed.campaign.runs[i], random, exponent)) {
                    rows.push_back(row);
                }
            }
            const Span expected = timed.end_of_last_run(rows);
            const double end_s = last_life_in(simulated_run_under(timed.campaign.runs.back(), random, exponent));
            if (expected.value_s && expected.low_s <= end_s && end_s <= expected.high_s) ++held;
            widths += (expected.high_s - expected.low_s) / end_s;
        }
        CAPTURE(runs);
        // Of 20 ranges of 90 %, fewer than 15 hold about once in 90 times.
        CHECK(held >= 15);
        CHECK(widths / campaigns < 4 / exponent);
    }
}

TEST_CASE("program times: the open run's own breakdowns tell when it will end") {
    const TimedCampaign timed{"{ program = 'slow' }", ""};
    Random random{1};
    LifespanTable rows = simulated_run_under(timed.campaign.runs[0], random);
    const double end_s = last_life_in(rows);
    std::ranges::sort(rows, {}, [](const SpecimenResult& row) { return row.life.value_s; });
    const double now_s = rows[2].life.value_s + 1;
    for (std::size_t i = 3; i < rows.size(); ++i) rows[i].life = Lifespan::survived(now_s);

    const FinishTimes times{timed.planning, {}, timed.design};
    const CurrentRun open{.setting = timed.design[0], .alive = 3, .exposure_s = now_s, .rows = rows};
    const Span left = times.outlook(open, {}, timed.planning.times).run_end.value();
    REQUIRE(left.value_s);
    CHECK(left.low_s < end_s - now_s);
    CHECK(left.high_s > end_s - now_s);
    CHECK(left.high_s < 0.25 * now_s);
}

}  // namespace
}  // namespace twistbench
