#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "config/planning.hpp"
#include "config/suitability.hpp"
#include "config/text.hpp"
#include "daemon/cli/data_source.hpp"
#include "daemon/cli/plan_ramps.hpp"
#include "daemon/cli/plan_runs.hpp"
#include "daemon/cli/start_option.hpp"
#include "daemon/cli/verb.hpp"
#include "model/sample.hpp"
#include "model/wording.hpp"

// The `plan` verb.
namespace twistbench {
namespace {

/// A campaign file alone: a design with no data yet.
DataSet design_to_plan(const Arguments& arguments, const std::string& path) {
    const Campaign campaign = parse_campaign(settings_file(arguments, path));
    DataSet data{.name = campaign.name, .campaign = campaign};
    apply_options(arguments, data);
    return data;
}

DataSet data_to_plan(const Arguments& arguments) {
    const bool has_word = !arguments.words.empty();
    const std::string what = has_word ? arguments.words.front() : arguments.text("--campaign");
    if (what.empty()) throw BadInput{"Say what to plan for: a CSV file, a stored campaign's name, or a campaign file."};

    const bool is_campaign_file = !has_word || lower_case(what).ends_with(".toml");
    if (is_campaign_file) return design_to_plan(arguments, what);
    return load_data(arguments, what);
}

/// With the bench's objection to one point of the domain.
[[noreturn]] void refuse_domain(const DataSet& data, const std::optional<Bench>& bench) {
    std::string why;
    const Planning unlimited = planning_for(data.campaign, nullptr, data.table);
    if (bench && !unlimited.candidates.empty()) {
        const Condition& first = unlimited.candidates.front().at;
        const std::vector<std::string> objections = objections_to_run(first, data.campaign.procedure, *bench);
        if (!objections.empty()) why = fmt::format(" At {}: {}.", show(first), fmt::join(objections, "; "));
    }
    throw BadInput{
        printable("No point of the domain is inside the bench's limits. Give another domain under [plan]." + why)};
}

/// The ranking is of constant runs, from constant runs. Returns a note on the others, if there are any.
std::optional<std::string> set_programs_aside(DataSet& data) {
    std::vector<int> numbers;
    for (const PlannedRun& run : data.campaign.runs) {
        if (run.has_moving_stress()) numbers.push_back(run.number);
    }
    for (const SpecimenResult& row : data.table) {
        if (row.has_moving_stress()) numbers.push_back(row.run);
    }
    if (numbers.empty()) return std::nullopt;

    std::erase_if(data.campaign.runs, [](const PlannedRun& run) { return run.has_moving_stress(); });
    std::erase_if(data.table, [](const SpecimenResult& row) { return row.has_moving_stress(); });
    if (data.campaign.runs.empty() && std::ranges::none_of(data.table, is_usable)) {
        throw BadInput{
            "Every run follows a program, and `plan` ranks runs at constant stress. `twistbench check` tells how long "
            "programs take. Once a ramp has been run, `plan` gives levels from it; after steps or cycles, `twistbench "
            "predict --wanted-life` does."};
    }
    return fmt::format(
        "The plan leaves out run {}, whose stress moves, both as data and as bench time. If that is a ramp, "
        "--median-life gives levels from it.",
        show_numbers(numbers));
}

int run_plan_verb(const Arguments& arguments) {
    DataSet data = data_to_plan(arguments);
    tell_table_warnings(data);

    std::optional<Bench> bench;
    if (arguments.has("--bench")) bench = load_bench(arguments.bench());
    if (wants_levels_from_ramps(arguments, data)) {
        plan_from_ramps(arguments, data, bench ? &*bench : nullptr);
        return 0;
    }

    // A use condition on the command line takes the place of each [[predict]].
    const Condition use = condition_given(arguments, data);
    const bool has_use = use != Condition{};
    if (has_use) data.campaign.analysis.predictions = {PredictSpec{.at = use}};

    const std::optional<std::string> set_aside = set_programs_aside(data);
    const Planning planning = planning_for(data.campaign, bench ? &*bench : nullptr, data.table);
    if (has_use) require_levels(use, planning.coding);
    if (planning.candidates.empty()) refuse_domain(data, bench);

    Plan plan = plan_for(arguments, data, planning, calendar_given(arguments, bench ? &*bench : nullptr));
    if (set_aside) plan.notes.insert(plan.notes.begin(), *set_aside);
    if (arguments.has("--json")) {
        print(json_text(plan_json(plan), 2) + '\n');
    } else {
        print(plan_text(data.name, planning, plan));
    }
    return 0;
}

}  // namespace

Verbs planning_verbs() {
    return {{"plan",
             "Rank the next runs, tell what a design will give, or choose levels from a ramp test",
             "twistbench plan lifespans.csv --campaign campaign.toml",
             {"CSV_OR_NAME_OR_CAMPAIGN", 0, 1},
             {campaign_option,
              voltage_option,
              frequency_option,
              temperature_option,
              at_option,
              terms_option,
              {"--bench", "FILE", "A bench file with the limits, the chamber's rate and the working hours"},
              start_option,
              {"--runs", "N", "How many runs to list. Default: 5"},
              {"--rehearsals", "N",
               "How many campaigns to simulate when there is no data. Default: 200, fewer for a large design"},
              median_life_option,
              exponent_option,
              ramp_rate_option,
              json_option,
              column_option,
              sheet_option,
              encoding_option,
              db_option},
             run_plan_verb}};
}

}  // namespace twistbench
