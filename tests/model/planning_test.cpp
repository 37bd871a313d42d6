#include "config/planning.hpp"

#include <doctest/doctest.h>

#include "model/plan/outlook.hpp"
#include "model/plan/run_location.hpp"
#include "model/plan/steering.hpp"
#include "tests/support/files.hpp"
#include "tests/support/planning_study.hpp"

namespace twistbench {
namespace {

using doctest::Approx;

const std::string eight_corners = "type = 'factorial'\n";

Planning study_planning(const std::string& more = {}, const Bench* bench = nullptr) {
    return planning_for(campaign_from(study_campaign(eight_corners + more)), bench);
}

Outlook outlook_of(const Planning& planning, const LifespanTable& table, const Condition& at, RunSample seen = {},
                   double exposure_s = 0) {
    const Setting setting = planning.setting(at);
    const int alive = planning.specimens - static_cast<int>(seen.exact.size());
    if (exposure_s > 0) seen.survivors.assign(static_cast<std::size_t>(alive), log_life(exposure_s));
    return FinishTimes{planning, standing_of(planning, table), {setting}}.outlook(
        CurrentRun{setting, seen, alive, exposure_s}, {}, planning.times);
}

const Condition middle{{1732, 8660, 26}};

TEST_CASE("a run's location agrees with the closed forms") {
    const RunLocation normal{{.exact = {1, 2, 3, 4}}, {Family::normal, 2}, 0, 1};
    CHECK(normal.mean == Approx(1.25).epsilon(1e-3));
    CHECK(normal.variance == Approx(0.5).epsilon(1e-2));
    CHECK(normal.quantile(0.95) == Approx(1.25 + 1.6449 * std::sqrt(0.5)).epsilon(1e-2));
    // With a flat prior, one exponential life gives a Gumbel distribution.
    const RunLocation gumbel{{.exact = {0}}, {Family::extreme_value, 1}, 0, 1e4};
    CHECK(gumbel.mean == Approx(0.5772).epsilon(1e-2));
    CHECK(gumbel.variance == Approx(1.6449).epsilon(1e-2));
}

TEST_CASE("with no basis the finish time is the stop rule's bound, and says so") {
    const Outlook bounded = outlook_of(study_planning("[stop]\nmax_exposure = '4 h'\n"), {}, middle, {}, 3600);
    CHECK(!bounded.run_end->value_s);
    CHECK(bounded.run_end->low_s == 0);
    CHECK(bounded.run_end->high_s == 3 * 3600);
    CHECK_SAYS(bounded.note, "no basis");
    CHECK(std::isinf(outlook_of(study_planning(), {}, middle).campaign_end.high_s));
}

TEST_CASE("the finish time follows the prior, then the data, and allows for survivors") {
    const Planning planning = study_planning("[prior]\nlife = '10 h'\nwithin = 2\n");
    const Outlook guessed = outlook_of(planning, {}, middle);
    CHECK_SAYS(guessed.note, "[prior]");
    CHECK(guessed.run_end->low_s < 10 * 3600);
    CHECK(*guessed.run_end->value_s == Approx(14.5 * 3600).epsilon(0.15));
    // Six of the published runs were at this point, and they ended after 5 to 6.2 min.
    const Span fitted = *outlook_of(study_planning(), published_pairs(), middle).run_end;
    CHECK(fitted.low_s < 5 * 60);
    CHECK(fitted.high_s > 6.2 * 60);
    CHECK(fitted.high_s < 20 * 60);
    const Span late = *outlook_of(study_planning(), published_pairs(), middle, {}, 1800).run_end;
    CHECK(late.low_s > 60);
}

TEST_CASE("the best next run is near the use condition, and inside the domain and the limits") {
    const Planning planning = study_planning();
    const Sample sample = standing_of(planning, published_pairs()).sample;
    const Condition best = next_runs(planning, sample, 1).at(0).setting.at;
    CHECK(best[Factor::voltage] == 1000);
    CHECK(best[Factor::frequency] == 5000);
    CHECK(best[Factor::temperature] > 50);
    Bench bench = simulated_bench(6);
    bench.limits.temperature.high = {60};
    const Planning narrow = study_planning("[plan]\nvoltage = ['1.5 kV', '2 kV']\n", &bench);
    REQUIRE(narrow.candidates.size() > 100);
    for (const Setting& run : narrow.candidates) {
        CHECK(Range<double>{1500, 2000}.contains(*run.at[Factor::voltage]));
        CHECK(Range<double>{-55, 60}.contains(*run.at[Factor::temperature]));
    }
}

TEST_CASE("a slow chamber and a stop rule that would censor both change the choice") {
    Planning planning = study_planning();
    const Sample sample = standing_of(planning, published_pairs()).sample;
    planning.times.heating = planning.times.cooling = 0.1 / 60;
    CHECK(std::abs(*next_runs(planning, sample, 1).at(0).setting.at[Factor::temperature] - 23) < 10);
    const Proposal brief = next_runs(study_planning("[stop]\nmax_exposure = '2 min'\n"), sample, 1).at(0);
    CHECK(brief.failures > 0.5);
    CHECK(brief.setting.at != next_runs(study_planning(), sample, 1).at(0).setting.at);
}

TEST_CASE("an adaptive campaign ends at its precision or budget, checks its form, and heeds a veto") {
    const auto decided = [](
                             const std::string& keys, const std::function<void(Standing&)>& change = [](Standing&) {}) {
        const Planning planning = study_planning("[adaptive]\n" + keys);
        Standing standing = standing_of(planning, published_pairs());
        change(standing);
        return decide(planning, standing);
    };
    CHECK_SAYS(decided("precision = 5").reason, "known within a factor");
    CHECK_SAYS(decided("budget = '10 h'").reason, "no further run fits");
    CHECK_SAYS(decided("max_runs = 32").reason, "max_runs");
    CHECK_SAYS(decided("precision = 1.1\n[stop]\nmax_exposure = '1 ms'").reason, "max_exposure is too short");
    const Decision next = decided("precision = 1.1");
    CHECK(!next.is_check);
    CHECK(decided("precision = 1.1", [&](Standing& standing) {
              standing.vetoed = {next.next->setting.at};
          }).next->setting.at != next.next->setting.at);
    int checks = 0;
    for (int chosen = 0; chosen < 10; ++chosen)
        checks += decided(
                      "precision = 1.1\ncheck_share = '30 %'",
                      [&](Standing& standing) {
                          standing.chosen = chosen;
                      }).is_check
                      ? 1
                      : 0;
    CHECK(checks == 3);
}

TEST_CASE("a run ends early only when waiting is slow") {
    const Planning planning = study_planning("[adaptive]\nmax_runs = 99\n");
    const Sample sample = standing_of(planning, published_pairs()).sample;
    const auto reason = [&](double minutes, std::size_t failures, int runs_before = 32, int number = 33) {
        const Setting at = planning.setting({{1000, 5000, 120}});
        RunSample open{number, at.at, at.point};
        for (std::size_t i = 0; i < failures; ++i)
            open.exact.push_back(std::log(minutes) + 0.1 * static_cast<double>(i));
        open.survivors.assign(6 - failures, open.exact.back());
        return reason_to_stop(planning, {.sample = sample, .runs = runs_before}, open, {});
    };
    CHECK(reason(15, 2).empty());
    CHECK(reason(15'000, 1).empty());
    // No run can follow the 99th, whatever its number in the design.
    CHECK(reason(15'000, 2, 98, 3).empty());
    CHECK_SAYS(reason(15'000, 2, 97, 99), "ends early");
    CHECK_SAYS(reason(15'000, 2), "ends early");
}

TEST_CASE("seeded campaigns: the adaptive plan saves time, its ranges hold, and it notices a wrong model") {
    const PlanResult fixed = study_plan(eight_corners + "replicates = 2\n", {}, 300);
    const PlanResult adaptive = study_plan(eight_corners + "[adaptive]\nbudget = '25 h'\n", {}, 300);
    CHECK(adaptive.hours < 0.65 * fixed.hours);
    // The margins are three standard errors of so few campaigns.
    CHECK(adaptive.rmse < 1.17 * fixed.rmse);
    CHECK(adaptive.coverage > 91);
    for (const double held : {fixed.run_end_held, fixed.campaign_end_held, adaptive.run_end_held})
        CHECK(held == Approx(90).epsilon(0.08));
    const std::string longer = eight_corners + "[adaptive]\nmax_runs = 20\n";
    CHECK(study_plan(longer, curved_law(4), 30).doubted > 80);
    CHECK(study_plan(longer, {}, 30).doubted < 15);
}

TEST_CASE("planning keys that are wrong are named") {
    const auto refusal = [](const std::string& more) { return complaint([&] { study_planning(more); }); };
    CHECK_SAYS(refusal("[adaptive]\n"), "needs an end");
    CHECK_SAYS(refusal("[adaptive]\nprecision = 0.2\n"), "above 1");
    CHECK_SAYS(refusal("[prior]\nwithin = 2\n"), "life");
    CHECK_SAYS(refusal("[prior]\nlife = '1 h'\neffects = { X = 1 }\n"), "not a term");
    CHECK_SAYS(refusal("[plan]\nmodel = 'none'\n"), "no Weibull or lognormal model");
    CHECK_SAYS(complaint([] { campaign_from("[campaign]\nname = 'a'\n[stop]\nearly = true\n"); }), "[[predict]]");
}

}  // namespace
}  // namespace twistbench
