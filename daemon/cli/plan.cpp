#include <fmt/format.h>

#include "config/planning.hpp"
#include "config/text.hpp"
#include "daemon/cli/data_source.hpp"
#include "daemon/report/json.hpp"
#include "daemon/report/text_table.hpp"
#include "drivers/sim/specimens.hpp"
#include "model/plan/form_check.hpp"
#include "model/plan/rehearsal.hpp"
#include "model/plan/steering.hpp"
#include "model/wording.hpp"

// The `plan` verb.
namespace twistbench {
namespace {

struct Plan {
    std::vector<Proposal> runs;
    /// The present factor between B10 and its bounds.
    double precision = INFINITY;
    std::optional<Prospect> prospect;
    std::vector<std::string> notes;
    bool simulated = false;
};

DataSet subject_of(const Arguments& arguments) {
    const std::string what = arguments.words.empty() ? arguments.text("--campaign") : arguments.words.front();
    if (what.empty()) throw BadInput{"Say what to plan for: a CSV file, a stored campaign's name, or a campaign file."};
    if (!arguments.words.empty() && !lower_case(what).ends_with(".toml")) return load_data(arguments, what);
    Campaign campaign = load_campaign(what);
    apply_options(arguments, campaign.analysis);
    return {campaign.name, campaign};
}

Prospect rehearse_design(const Planning& planning, const Campaign& campaign, int campaigns) {
    const auto law = [&](Random& random) -> LifeSource {
        if (planning.spec.prior.life_s) return draw_from_prior(planning, random);
        return [&](const Setting& run, Random& chance) {
            return draw_lives({}, stress_of(run.at), planning.specimens, chance);
        };
    };
    return prospect_of(planning, settings_of(planning, campaign.runs), law, campaigns);
}

Plan plan_for(const Arguments& arguments, const DataSet& data, const Planning& planning) {
    const Sample sample = standing_of(planning, data.table).sample;
    Plan plan{next_runs(planning, sample, arguments.integer("--runs", 1, 100).value_or(5), data.vetoed),
              precision_of(fitted_b10(planning, sample))};
    plan.simulated =
        std::any_of(data.table.begin(), data.table.end(), [](const SpecimenResult& row) { return row.simulated; });
    if (data.campaign.analysis.predictions.empty())
        plan.notes.emplace_back(
            "There is no [[predict]] and no --voltage or the like, so the plan is for B10 at the corners of the "
            "domain.");
    if (std::isfinite(plan.precision) && runs_with_failures(sample) <= planning.terms.size()) {
        plan.precision = INFINITY;
        plan.notes.emplace_back("There are no more runs than terms, so the present precision cannot be told.");
    }
    if (plan.runs.empty() || plan.runs.front().narrowing() < least_narrowing)
        plan.notes.emplace_back("No run would add much. If few specimens fail, max_exposure is too short.");
    if (std::string doubt = doubt_about_form(planning, sample); !doubt.empty()) plan.notes.push_back(std::move(doubt));
    if (std::any_of(plan.runs.begin(), plan.runs.end(), [](const Proposal& run) { return !run.known; }))
        plan.notes.emplace_back(
            "Where no time is given, there is no basis for the life, and the run is ranked without its exposure.");
    if (!sample.empty() || data.campaign.runs.empty()) return plan;
    // With the early stop, each breakdown refits all the runs before it.
    const double work = std::pow(data.campaign.runs.size(), planning.spec.stop_early ? 2 : 1) * planning.specimens;
    const auto usual = static_cast<int>(std::clamp(1e6 / work, 20.0, 200.0));
    plan.prospect =
        rehearse_design(planning, data.campaign, arguments.integer("--rehearsals", 20, 100'000).value_or(usual));
    if (!planning.spec.prior.life_s)
        plan.notes.emplace_back(
            "There is no [prior], so the simulation takes the specimens to be like the published twisted pairs. Yours "
            "may last far longer.");
    if (plan.prospect->too_few_runs > 0.05)
        plan.notes.emplace_back(
            "The design may leave no run to estimate the scatter between runs. Its bounds are then too narrow, and the "
            "precision is flattered. Add center points or replicates.");
    return plan;
}

Json plan_json(const Plan& plan) {
    const auto run_json = [](const Proposal& run) {
        Json json;
        for (const Factor factor : all_factors) json[level_key(factor)] = nullptr;
        json.update(levels_json(run.setting.at));
        json.update({{"expected_s", run.known ? Json(run.time_s) : Json()},
                     {"exposure_s", run.known ? Json(run.exposure_s) : Json()},
                     {"narrowing_percent", 100 * run.narrowing()}});
        return json;
    };
    Json json{{"runs", list_of(plan.runs, run_json)},
              {"precision", plan.precision},
              {"simulated", plan.simulated},
              {"notes", plan.notes}};
    if (!plan.prospect) return json;
    const auto spread = [](const Interval& one) {
        return Json{{"value", one.value}, {"low", one.low}, {"high", one.high}};
    };
    json["design"] = {{"rehearsals", plan.prospect->campaigns},
                      {"time_s", spread(plan.prospect->time_s)},
                      {"runs", spread(plan.prospect->runs)},
                      {"precision", spread(plan.prospect->precision)}};
    return json;
}

std::string prospect_text(const Prospect& prospect) {
    const auto line = [](const char* label, const Interval& spread, auto&& shown) {
        return wrapped(
            label,
            shown(spread.value) +
                (spread.low == spread.high ? "" : fmt::format(" ({} to {})", shown(spread.low), shown(spread.high))));
    };
    const auto factor = [](double value) { return std::isfinite(value) ? fmt::format("{:.3g}", value) : "no bounds"; };
    return fmt::format("What the design gave in {} simulated campaigns, as the median and the 90 % range:\n",
                       prospect.campaigns) +
           line("  bench time                        ", prospect.time_s, show_seconds) +
           line("  runs                              ", prospect.runs, factor) +
           line("  factor between B10 and its bounds ", prospect.precision, factor) + '\n';
}

std::string plan_text(const std::string& name, const Planning& planning, const Plan& plan) {
    std::string text = fmt::format("{}{}: planning for B10 by the model {}", printable(name),
                                   plan.simulated ? " (SIMULATED DATA)" : "", in_quotes(planning.model.name));
    text += (planning.targets.size() == 1 ? " at " + show(planning.targets.front().at) : "") + "\n\n";
    if (plan.prospect) text += prospect_text(*plan.prospect);
    if (std::isfinite(plan.precision))
        text += fmt::format("Its bounds are now within a factor of {:.3g}.\n", plan.precision);
    TextTable table{"lrrrr"};
    table.add({"run at", "bench time", "exposure", "narrows by", "for each hour"});
    for (const Proposal& run : plan.runs) {
        table.add({show(run.setting.at), run.known ? show_seconds(run.time_s) : "",
                   run.known ? show_seconds(run.exposure_s) : "", fmt::format("{:.1f} %", 100 * run.narrowing()),
                   run.known ? fmt::format("{:.1f} %", 360'000 * run.narrowing() / run.time_s) : ""});
    }
    text += "The best next runs, each as if those above it were done:\n" + table.text("  ");
    for (const std::string& note : plan.notes) text += wrapped("Note: ", note);
    return text;
}

int plan(const Arguments& arguments) {
    DataSet data = subject_of(arguments);
    const Condition use = condition_given(arguments);
    if (use != Condition{}) data.campaign.analysis.predictions = {{use}};
    const auto bench = arguments.has("--bench") ? std::optional{load_bench(arguments.bench())} : std::nullopt;
    const Planning planning = planning_for(data.campaign, bench ? &*bench : nullptr, data.table);
    if (use != Condition{}) require_levels(use, planning.coding);
    if (planning.candidates.empty())
        throw BadInput{"No point of the domain is inside the bench's limits. Give another domain under [plan]."};
    const Plan found = plan_for(arguments, data, planning);
    print(arguments.has("--json") ? json_text(plan_json(found), 2) + '\n' : plan_text(data.name, planning, found));
    return 0;
}

}  // namespace

Verbs planning_verbs() {
    return {{"plan",
             "Rank the next runs or, before any data, tell what a campaign file's design will give",
             "twistbench plan lifespans.csv --campaign campaign.toml",
             {"CSV_OR_NAME_OR_CAMPAIGN", 0, 1},
             {campaign_option,
              voltage_option,
              frequency_option,
              temperature_option,
              terms_option,
              {"--bench", "FILE", "A bench file with the limits and the chamber's rate"},
              {"--runs", "N", "How many runs to list. Default: 5"},
              {"--rehearsals", "N",
               "How many campaigns to simulate when there is no data. Default: 200, fewer for a large design"},
              json_option,
              db_option},
             plan}};
}

}  // namespace twistbench
