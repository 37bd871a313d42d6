#include "daemon/report/check_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "config/local_time.hpp"
#include "config/planning.hpp"
#include "config/text.hpp"
#include "daemon/report/finish_dates.hpp"
#include "daemon/report/phrases.hpp"
#include "daemon/report/text_table.hpp"
#include "model/plan/design_reach.hpp"
#include "model/plan/outlook.hpp"
#include "model/wording.hpp"

// What `check` says of a campaign.
namespace twistbench {
namespace {

/// With more factors, the coded levels would make the lines too long to read.
constexpr std::size_t most_coded_columns = 4;

std::string campaign_heading(const Campaign& campaign) {
    const std::string title = fmt::format("{}: campaign {}", campaign.source.name, in_quotes(campaign.name));
    const auto specimens = static_cast<std::size_t>(campaign.procedure.specimens);
    const bool can_run = !campaign.runs.empty() && specimens > 0;
    if (!can_run) return title + ", for analysis only. To run, it needs specimens and a design.\n";
    return fmt::format("{}, {} of {}\n", title, counted(campaign.runs.size(), "run"), counted(specimens, "specimen"));
}

std::string listed_levels_text(Factor factor, const std::vector<FactorLevel>& levels) {
    std::vector<std::string> shown;
    shown.reserve(levels.size());
    for (const FactorLevel& level : levels) shown.push_back(show_level(factor, level));
    return fmt::to_string(fmt::join(shown, ", "));
}

std::string factor_levels_cell(Factor factor, const FactorSpec& spec, const Campaign& campaign) {
    if (const FactorLevel* const held = campaign.held.find(factor)) return show_level(factor, *held);
    if (campaign.levels.has(factor)) return listed_levels_text(factor, campaign.levels.at(factor));
    if (spec.range) return fmt::format("{} to {}", show(factor, spec.range->low), show(factor, spec.range->high));
    return fmt::to_string(fmt::join(spec.categories, ", "));
}

std::string factor_scale_cell(Factor factor, const FactorSpec& spec) {
    if (factor.is_category()) return "category";
    if (spec.transform != Transform::threshold) return std::string{name_of(spec.transform)};
    if (spec.threshold) return "threshold at " + show(factor, *spec.threshold);
    return "threshold to be fitted";
}

std::string factor_remark_cell(Factor factor, const Campaign& campaign) {
    if (has_factor(campaign.measured, factor)) return "measured by the bench";
    if (has_factor(campaign.procedure.given_at_load, factor)) return "given for each specimen at `load`";
    if (campaign.levels_per(Scope::specimen).has(factor)) return "side by side in each run";
    if (const auto band = campaign.procedure.bands.get(factor)) return "within ± " + show_step(factor, *band);
    return {};
}

std::string campaign_factors_text(const Campaign& campaign) {
    TextTable table{"llll"};
    for (const Factor factor : campaign.factors()) {
        const std::optional<FactorSpec> spec = campaign.analysis.spec_of(factor);
        std::string name{factor.name()};
        if (spec && factor.symbol() != factor.name()) name += fmt::format(" ({})", factor.symbol());

        std::string scale = campaign.held.has(factor) ? "constant" : "not modelled";
        if (spec) scale = factor_scale_cell(factor, *spec);
        table.add({name, factor_levels_cell(factor, spec.value_or(FactorSpec{}), campaign), scale,
                   factor_remark_cell(factor, campaign)});
    }
    return table.text("  ");
}

std::string planned_level_cell(Factor factor, const PlannedRun& run) {
    if (const FactorLevel* const level = run.stress.find(factor)) return show_level(factor, *level);
    const Range<double> span = run.program->spans().at(factor);
    return fmt::format("{} to {}", show(factor, span.low), show(factor, span.high));
}

std::string coded_level_cell(const Scale& scale, std::optional<double> level) {
    if (!level) return {};
    const double coded = scale.code(*level);
    if (!std::isfinite(coded)) return {};

    // Rounding first and adding zero keeps a center point from showing as -0.000.
    return fmt::format("{:+.3f}", std::round(coded * 1000) / 1000 + 0.0);
}

/// "standard: 1, 3; filled: 2, 4".
std::string channels_cell(Factor factor, const std::vector<FactorLevel>& levels, const PlannedRun& run) {
    std::vector<std::string> groups;
    for (const FactorLevel& level : levels) {
        std::vector<int> channels;
        for (std::size_t i = 0; i < run.by_channel.size(); ++i) {
            if (*run.by_channel[i].find(factor) == level) channels.push_back(static_cast<int>(i) + 1);
        }
        if (!channels.empty()) groups.push_back(show_level(factor, level) + ": " + show_numbers(channels));
    }
    return fmt::to_string(fmt::join(groups, "; "));
}

std::string planned_runs_text(const Campaign& campaign) {
    const Factors set = campaign.runs.front().levels_at(0).factors();
    const LevelLists assigned = campaign.levels_per(Scope::specimen);
    const Coding coding = campaign.coding();
    Factors coded = set;
    std::erase_if(coded, [&](Factor factor) { return factor.is_category() || !coding.has(factor); });
    if (coded.size() > most_coded_columns) coded.clear();

    const bool has_programs =
        std::ranges::any_of(campaign.runs, [](const PlannedRun& run) { return run.program != nullptr; });
    TextTable table{(has_programs ? "rll" : "rl") + std::string(set.size() + coded.size(), 'r') +
                    std::string(assigned.size(), 'l')};
    Cells headings{"run", "role"};
    if (has_programs) headings.emplace_back("program");
    for (const Factor factor : set) headings.emplace_back(factor.name());
    for (const Factor factor : coded) {
        const bool has_letter = factor.symbol() != factor.name();
        headings.push_back(fmt::format("{}{}", has_letter ? "" : "coded ", factor.symbol()));
    }
    for (const Factor factor : assigned.factors()) headings.push_back(fmt::format("{} by channel", factor.name()));
    table.add(headings);

    for (const PlannedRun& run : campaign.runs) {
        Cells cells{fmt::to_string(run.number), run.role};
        if (has_programs) cells.push_back(run.program ? run.program->name : "");
        for (const Factor factor : set) cells.push_back(planned_level_cell(factor, run));
        for (const Factor factor : coded) cells.push_back(coded_level_cell(coding.at(factor), run.stress[factor]));
        for (const auto& [factor, levels] : assigned) cells.push_back(channels_cell(factor, levels, run));
        table.add(std::move(cells));
    }
    return table.text("  ");
}

std::string wave_text(const Campaign& campaign) {
    const Procedure& procedure = campaign.procedure;
    std::string text = fmt::format("  Wave: {}. Voltages are peak values.\n", name_of(procedure.polarity));
    if (procedure.duty_cycle) text += fmt::format("  Duty cycle: {:g} %\n", 100 * *procedure.duty_cycle);
    if (campaign.rise_time_s) text += fmt::format("  Rise time: {:g} ns\n", *campaign.rise_time_s * 1e9);
    return text;
}

/// A bench is taken to set these, unless its file says otherwise.
std::string left_to_bench_text(const Campaign& campaign) {
    std::vector<std::string_view> left;
    for (const Factor factor : released_factors) {
        if (!has_factor(campaign.factors(), factor)) left.push_back(factor.name());
    }
    if (left.empty()) return {};
    return wrapped("  Note: ", fmt::format("The runs have no {}. That suits only a bench that does not need one, as "
                                           "with control = \"fixed\". Check the campaign together with its bench file.",
                                           fmt::join(left, " and no ")));
}

/// As it stands when the first run has just been loaded.
Outlook outlook_at_start(const Planning& planning, const Settings& runs, const Calendar& calendar) {
    const Settings later_runs(runs.begin() + 1, runs.end());
    const Condition& first_stress = runs.front().at;
    const double until_hv_s = planning.times.overhead_after({}, first_stress) - planning.times.way_back(first_stress);
    const CurrentRun first_run{.setting = runs.front(), .alive = planning.specimens, .lead_s = until_hv_s};

    const FinishTimes finish_times{planning, {}, runs};
    return finish_times.outlook(first_run, later_runs, planning.times, 0, calendar.once_attended());
}

std::string dates_text(const FinishDates& dates) {
    const auto shown = [&](const Span& span) { return show_date_span(span, dates.now_s); };
    std::string text =
        fmt::format("  With the working hours, and the first load on {}:\n", show_moment(dates.now_s, dates.now_s));
    text += wrapped("    The first run ends  ", shown(*dates.run_end));
    text += wrapped("    The next load       ", shown(dates.reload));
    text += wrapped("    The campaign ends   ", shown(dates.campaign_end));
    if (dates.idle.value_s) text += wrapped("    The bench is idle   ", show_span(dates.idle));
    return text;
}

std::string duration_text(const Planning& planning, const Settings& runs, const Calendar& calendar) {
    const Outlook outlook = outlook_at_start(planning, runs, calendar);

    std::string duration = show_span(outlook.campaign_end);
    if (planning.spec.adaptive) duration += ", with the runs that the model will add";
    const std::string first_run = fmt::format("The first run ends after {}, and a person is needed after {}.",
                                              show_span(*outlook.run_end), show_span(outlook.person_needed));

    std::string text = wrapped("  Duration: ", duration + ". " + outlook.note);
    text += wrapped("            ", first_run);
    if (outlook.dates) text += dates_text(*outlook.dates);
    return text;
}

}  // namespace

std::string campaign_text(const Campaign& campaign, const Bench* bench, const Calendar& calendar) {
    std::string text = campaign_heading(campaign) + campaign_factors_text(campaign);
    if (campaign.runs.empty()) return text + programs_text(campaign);

    text += planned_runs_text(campaign);
    text += programs_text(campaign);
    text += wave_text(campaign);
    for (const std::string& note : campaign.design_notes) text += wrapped("  ", note);
    if (bench == nullptr) text += left_to_bench_text(campaign);

    const Planning planning = planning_for(campaign, bench);
    const Settings runs = settings_of(planning, campaign.runs);
    if (const auto beyond = terms_beyond_design(planning, runs)) text += wrapped("  Note: ", *beyond);
    return text + duration_text(planning, runs, calendar);
}

std::string suits_text(const Campaign& campaign, const Bench& bench, const MeasuredChamberRates& rates) {
    const Condition stress = campaign.runs.front().levels_at(0);
    std::string text = fmt::format("  It fits {}.\n", printable(bench.name));
    for (const auto& [factor, own] : bench.factors) {
        if (own.value && !stress.has(factor)) {
            text +=
                fmt::format("  Each run has that bench's fixed {} of {}.\n", factor.name(), show(factor, *own.value));
        } else if (own.control == Control::manual && stress.has(factor)) {
            text += fmt::format("  The operator sets the {} for each run.\n", factor.name());
        }
    }

    const bool needs_manual_duty = campaign.procedure.duty_cycle && !bench.offers(Signal::duty_setpoint);
    if (needs_manual_duty) {
        text += "  That bench has no duty_setpoint: the duty cycle is only recorded, so set it by hand.\n";
    }
    for (const std::string& warning : program_warnings(campaign, bench, rates)) text += wrapped("  Warning: ", warning);
    return text;
}

}  // namespace twistbench
