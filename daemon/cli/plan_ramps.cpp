#include "daemon/cli/plan_ramps.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "config/problems.hpp"
#include "config/suitability.hpp"
#include "config/text.hpp"
#include "daemon/cli/analysis_options.hpp"
#include "daemon/cli/plan_ramps_output.hpp"
#include "daemon/report/breakdown_words.hpp"
#include "daemon/report/intervals.hpp"
#include "model/breakdown/samples.hpp"
#include "model/sample.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

std::vector<double> median_lives_given(const Arguments& arguments) {
    constexpr double hour_s = 3600;
    const std::string& name = median_life_option.name;
    if (!arguments.has(name)) return {hour_s, 10 * hour_s, 100 * hour_s};

    std::vector<double> lives_s;
    for (const std::string& given : arguments.all(name)) {
        const Arguments one{.options = {{name, given}}};
        lives_s.push_back(one.quantity(name, Dimension::time).value());
    }
    return lives_s;
}

std::optional<Range<double>> exponent_given(const Arguments& arguments) {
    if (!arguments.has(exponent_option.name)) return std::nullopt;
    constexpr Range<double> plausible{.low = 0.5, .high = 100};

    const std::string given = arguments.text(exponent_option.name);
    const std::string plain = replace_all(replace_all(plain_typography(given), "to", "-"), ",", ".");
    const std::vector<std::string_view> ends = split(plain, "-");
    const auto end_at = [&](std::string_view text) { return parse_number(trim(text)).value_or(0); };

    Range<double> range;
    if (ends.size() == 1 || ends.size() == 2) range = {.low = end_at(ends.front()), .high = end_at(ends.back())};
    if (plausible.contains(range.low) && plausible.contains(range.high) && range.low <= range.high) return range;
    throw BadInput{fmt::format("--exponent {} must be a number from {} to {}, or a range like \"5 to 9\".",
                               in_quotes(given), plausible.low, plausible.high)};
}

/// Gives --ramp-rate to the voltages that have no rate.
void give_ramp_rate(const Arguments& arguments, std::vector<BreakdownGroup>& groups) {
    const std::optional<double> rate_v_s = arguments.quantity(ramp_rate_option.name, Dimension::ramp_rate);
    bool is_needed = false;
    for (BreakdownGroup& group : groups) {
        if (group.sample.rise.kind != Rise::unknown) continue;
        group.sample.rise = {.kind = Rise::ramp, .rate_v_s = rate_v_s.value_or(0)};
        is_needed = true;
    }

    if (is_needed && !rate_v_s) {
        throw BadInput{
            "The table does not say how fast the voltage rose, and a life follows only from that. Add --ramp-rate "
            "\"500 V/s\", or a column \"Rate (V/s)\"."};
    }
    if (rate_v_s && !is_needed) throw BadInput{"--ramp-rate: the data give their own rates. Leave it out."};
}

bool has_wanted_levels(const Condition& levels, const Condition& wanted) {
    return std::ranges::all_of(wanted, [&](const Condition::Entry& entry) {
        return levels.has(entry.factor) &&
               show_level(entry.factor, *levels.find(entry.factor)) == show_level(entry.factor, entry.value);
    });
}

/// One for each set of levels, not yet answered.
std::vector<RampProposal> ramps_by_levels(const std::vector<BreakdownGroup>& groups, std::vector<std::string>& notes) {
    std::vector<RampProposal> proposals;
    for (const BreakdownGroup& group : groups) {
        const BreakdownSample& sample = group.sample;
        if (sample.rise.kind != Rise::ramp || sample.breakdowns() == 0) {
            const char* why = sample.rise.kind == Rise::ramp ? "it has no breakdown" : "only ramps are used";
            notes.push_back(fmt::format("Left out the {}, as {}.", name_group(sample), why));
            continue;
        }

        const auto same = std::ranges::find(proposals, sample.levels, &RampProposal::levels);
        if (same == proposals.end()) {
            proposals.push_back({.levels = sample.levels, .ramps = {sample}});
        } else {
            same->ramps.push_back(sample);
        }
    }
    return proposals;
}

void keep_wanted_levels(const Condition& wanted, std::vector<RampProposal>& proposals) {
    const std::string tested = show(proposals.front().levels);
    std::erase_if(proposals, [&](const RampProposal& one) { return !has_wanted_levels(one.levels, wanted); });
    if (!proposals.empty()) return;
    throw BadInput{printable(
        fmt::format("No ramp was made at {}, and a ramp tells only of its own levels. Leave that out, or give those "
                    "of a ramp, such as {}.",
                    show(wanted), tested))};
}

Range<double> volts_allowed_on(const Bench& bench, const Condition& levels, const Procedure& procedure) {
    Range<double> allowed = bench.limits_of(Factor::voltage);
    // The limit follows the measured pressure, which may be anywhere in its band.
    if (const std::optional<double> pressure = bench.completed(levels)[Factor::pressure]) {
        const double lowest = *pressure - band_of(Factor::pressure, procedure, bench);
        if (const LowPressureLimit* const lowered = bench.limits.lowered_at(lowest)) {
            allowed.high = std::min(allowed.high, lowered->voltage.value);
        }
    }
    // A test voltage must be clearly above what counts as discharged.
    allowed.low = std::min(std::max(allowed.low, 2 * bench.limits.safe_voltage.value), allowed.high);
    return allowed;
}

void note_bench_objections(const Bench& bench, const Procedure& procedure, RampProposal& proposal) {
    RampAnswer& answer = *proposal.answer;
    if (std::ranges::any_of(answer.levels, &ProposedLevel::is_limited)) {
        answer.notes.emplace_back(
            "A level marked (limit) is the nearest that this bench allows, and gives another life than the wanted "
            "one.");
    }

    Condition run;
    for (const auto& [factor, level] : proposal.levels) {
        if (factor.is_known() && !factor.is_of_specimen()) run.set(factor, level);
    }
    run.set(Factor::voltage, answer.levels.front().level_v);
    const std::vector<std::string> objections = objections_to_run(run, procedure, bench);
    if (objections.empty()) return;
    answer.notes.push_back(fmt::format("The bench cannot run these as they are: {}.", fmt::join(objections, "; ")));
}

std::string extrapolation_warning(const std::vector<RampProposal>& proposals, const std::vector<double>& lives_s) {
    double tested_s = HUGE_VAL;
    for (const RampProposal& proposal : proposals) {
        if (proposal.answer) tested_s = std::min(tested_s, proposal.answer->tested_s);
    }
    return fmt::format(
        "This extrapolates from about {} near breakdown to {}, and the bounds hold only if one power law spans that. "
        "It often does not: near the inception of partial discharges, life is far longer, and another wave ages at "
        "another pace. Run the highest level first, set [stop] max_exposure, and plan again from that run.",
        show_seconds(tested_s), show_life(std::ranges::max(lives_s)));
}

}  // namespace

bool wants_levels_from_ramps(const Arguments& arguments, const DataSet& data) {
    for (const OptionSpec* const option : {&median_life_option, &exponent_option, &ramp_rate_option}) {
        if (arguments.has(option->name)) return true;
    }
    if (std::ranges::any_of(data.table, is_usable)) return false;

    const auto is_of_ramp = [](const BreakdownGroup& group) { return group.sample.rise.kind != Rise::steps; };
    return std::ranges::any_of(gather_breakdown_voltages(data.table).groups, is_of_ramp);
}

void plan_from_ramps(const Arguments& arguments, const DataSet& data, const Bench* bench) {
    RampQuestion question{.median_lives_s = median_lives_given(arguments),
                          .exponent = exponent_given(arguments),
                          .confidence = data.campaign.analysis.confidence};
    BreakdownResult gathered = gather_breakdown_voltages(data.table);
    if (!gathered.groups.empty()) give_ramp_rate(arguments, gathered.groups);

    RampPlan plan{.confidence = question.confidence,
                  .simulated = std::ranges::any_of(data.table, &SpecimenResult::simulated),
                  .notes = std::move(gathered.warnings)};
    plan.proposals = ramps_by_levels(gathered.groups, plan.notes);
    if (plan.proposals.empty()) {
        throw BadInput{
            "The data have no breakdown on a ramp. Run a ramp first or, from lives, find a level with `twistbench "
            "predict --wanted-life`."};
    }
    keep_wanted_levels(condition_given(arguments, data), plan.proposals);

    const Procedure& procedure = data.campaign.procedure;
    for (RampProposal& proposal : plan.proposals) {
        if (bench != nullptr) question.allowed_v = volts_allowed_on(*bench, proposal.levels, procedure);
        proposal.answer = levels_from_ramps(proposal.ramps, question);
        if (proposal.answer && bench != nullptr) note_bench_objections(*bench, procedure, proposal);
    }
    if (std::ranges::none_of(plan.proposals, [](const RampProposal& one) { return one.answer.has_value(); })) {
        throw BadInput{"The breakdowns are too few, or too much alike, to show their scatter. Ramp five specimens."};
    }

    plan.notes.insert(plan.notes.begin(), extrapolation_warning(plan.proposals, question.median_lives_s));
    plan.notes.emplace_back("The bounds take every specimen as independent. Scatter between runs would widen them.");
    if (bench == nullptr) plan.notes.emplace_back("No limits were applied. --bench FILE keeps to those of a bench.");
    print(arguments.has("--json") ? json_text(ramp_plan_json(plan), 2) + '\n' : ramp_plan_text(data.name, plan));
}

}  // namespace twistbench
