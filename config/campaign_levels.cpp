#include "config/campaign_levels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <set>
#include <string>

#include "config/campaign_programs.hpp"
#include "config/campaign_sections.hpp"
#include "config/factor_names.hpp"
#include "config/quantity.hpp"
#include "config/term_names.hpp"
#include "config/text.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// Each has its levels in memory.
constexpr std::size_t most_assigned_specimens = 1'000'000;

FactorLevel read_one_level(const Table& table, Factor factor, const Campaign& campaign) {
    const std::string_view name = factor.name();
    if (table.is(name, TomlNode::Kind::list)) return table.level(name, factor).value_or(stand_in_level(factor));

    const std::vector<FactorLevel> levels = read_levels(table, name, factor, campaign);
    return levels.empty() ? stand_in_level(factor) : levels.front();
}

/// One level for all the channels, or one for each.
void read_channel_levels(const Table& table, Factor factor, const Campaign& campaign, PlannedRun& run) {
    const std::size_t problems_before = table.problems().count();
    const std::vector<FactorLevel> levels = read_levels(table, factor.name(), factor, campaign);
    const auto specimens = static_cast<std::size_t>(campaign.procedure.specimens);
    if (table.problems().count() > problems_before || specimens == 0) return;

    if (levels.size() != 1 && levels.size() != specimens) {
        table.error(factor.name(),
                    fmt::format("{} has {} for {}. Give one for all of them, or one for each.", factor.name(),
                                counted(levels.size(), "level"), counted(specimens, "specimen")));
        return;
    }
    run.by_channel.resize(specimens);
    for (std::size_t channel = 0; channel < specimens; ++channel) {
        run.by_channel[channel].set(factor, levels[channel % levels.size()]);
    }
}

bool may_have_level(const PlannedRun& run, Factor factor) {
    if (run.stress.has(factor)) return true;
    if (!run.program) return false;

    // A program that is wrong names no factor, and may have been meant for any.
    const Condition& programmed = run.program->segments.front().from;
    return programmed.empty() || programmed.has(factor);
}

void note_runs_without(Factor factor, const Table& root, const Campaign& campaign) {
    // The runs of one design share a line.
    std::set<int> noted_lines;
    for (const PlannedRun& run : campaign.runs) {
        if (may_have_level(run, factor) || !noted_lines.insert(run.line).second) continue;

        const Place place{.file = campaign.source.name, .line = run.line};
        if (run.is_listed()) {
            root.problems().add(
                place, fmt::format("{0} is missing. Add {0} = \"{1}\".", factor.name(), example_level(factor)));
        } else {
            root.problems().add(place, fmt::format("the design has no {0} to use. Give [factors.{0}] {1} or a value.",
                                                   factor.name(), factor.is_category() ? "levels" : "a range"));
        }
    }
}

void note_uncoded_runs(Factor factor, const FactorSpec& spec, Campaign& campaign) {
    const Scale scale = spec.scale_over({});
    std::vector<int> uncoded;
    for (const PlannedRun& run : campaign.runs) {
        const std::optional<double> level = run.stress[factor];
        if (level && !std::isfinite(scale.transformed(*level))) uncoded.push_back(run.number);
    }
    if (uncoded.empty()) return;
    campaign.design_notes.push_back(
        fmt::format("The {} transform cannot take the {} of run {}, which the models will leave out.",
                    name_of(spec.transform), factor.name(), show_numbers(uncoded)));
}

bool has_level_on_a_channel(const Campaign& campaign, Factor factor, const FactorLevel& level) {
    return std::ranges::any_of(campaign.runs, [&](const PlannedRun& run) {
        return std::ranges::any_of(run.by_channel, [&](const Condition& own) { return *own.find(factor) == level; });
    });
}

/// With more levels than specimens, each run is an incomplete block.
void check_incomplete_block(const Table& table, Factor factor, Campaign& campaign) {
    const std::vector<FactorLevel>& levels = campaign.levels.at(factor);
    const auto specimens = static_cast<std::size_t>(campaign.procedure.specimens);
    if (levels.size() <= specimens) return;

    if (specimens == 1) {
        table.error("per", "with one specimen in a run, no two levels can share it. Set per = \"run\".");
        return;
    }
    for (const FactorLevel& level : levels) {
        if (has_level_on_a_channel(campaign, factor, level)) continue;
        table.error("levels", fmt::format("no run has room for {} {}. Add replicates or specimens, or list fewer "
                                          "levels.",
                                          factor.name(), in_quotes(show_level(factor, level))));
        return;
    }
    campaign.design_notes.push_back(
        fmt::format("A run holds {} of the {} levels of {}, in turn. Levels that never share a run are compared "
                    "through others, and less precisely. A multiple of {} runs gives each the same share.",
                    specimens, levels.size(), factor.name(), levels.size()));
}

}  // namespace

Factors nameable_factors(const Campaign& campaign) {
    Factors factors = campaign.factors();
    for (const Factor known : Factor::all_known()) {
        if (!has_factor(factors, known)) factors.push_back(known);
    }
    return factors;
}

bool is_set_by_run(Factor factor, const Campaign& campaign) {
    if (has_factor(campaign.measured, factor)) return false;
    const std::optional<FactorSpec> spec = campaign.analysis.spec_of(factor);
    return !spec || spec->scope == Scope::run;
}

Factors factors_named_in(const Table& table, const Campaign& campaign, std::string_view other_key) {
    const Factors nameable = nameable_factors(campaign);
    Factors named;
    for (const std::string& key : table.keys()) {
        if (key == other_key) continue;

        const auto factor = std::ranges::find(nameable, key, &Factor::name);
        if (factor != nameable.end()) {
            named.push_back(*factor);
        } else if (is_one_slip_apart(lower_case(key), other_key)) {
            table.error(key, fmt::format("unknown key {}. Did you mean \"{}\"?", in_quotes(key), other_key));
        } else if (const auto objection = objection_to_factor_name(key)) {
            table.error(key, *objection);
        } else {
            table.error(key, fmt::format("unknown key \"{0}\". If it is a factor, add [factors.{0}].", key));
        }
    }
    return named;
}

void refuse_level(const Table& table, Factor factor, const Campaign& campaign) {
    const std::string_view name = factor.name();
    std::string_view source = "the design gives each channel its own";
    if (has_factor(campaign.measured, factor)) source = "it is only measured";
    if (has_factor(campaign.procedure.given_at_load, factor)) source = "it is given for each specimen at `load`";
    table.error(name, fmt::format("{0} has no level here: {1}. Remove it, or change [factors.{0}].", name, source));
}

std::vector<FactorLevel> read_levels(const Table& table, std::string_view key, Factor factor,
                                     const Campaign& campaign) {
    const std::vector<std::string> categories = campaign.analysis.spec_of(factor).value_or(FactorSpec{}).categories;
    std::vector<FactorLevel> levels;
    for (const FactorLevel& level : table.levels(key, factor)) {
        if (!check_category_name(table, key, level)) continue;
        try {
            const std::string* const name = std::get_if<std::string>(&level);
            levels.push_back(name != nullptr ? FactorLevel{category_named(*name, factor, categories)} : level);
        } catch (const BadInput& wrong) {
            table.error(key, wrong.what());
        }
    }
    return levels;
}

Condition read_fixed_levels(const Table& table, const Campaign& campaign) {
    refuse_program(table);
    Condition fixed;
    for (const Factor factor : factors_named_in(table, campaign, "program")) {
        if (is_set_by_run(factor, campaign)) {
            fixed.set(factor, read_one_level(table, factor, campaign));
        } else {
            refuse_level(table, factor, campaign);
        }
    }
    return fixed;
}

PlannedRun read_listed_run(const Table& table, const Campaign& campaign) {
    PlannedRun run{.stress = campaign.held, .role = "list", .line = table.place().line};
    for (const Factor factor : factors_named_in(table, campaign, "program")) {
        if (is_set_by_run(factor, campaign)) {
            run.stress.set(factor, read_one_level(table, factor, campaign));
        } else if (campaign.levels.has(factor)) {
            read_channel_levels(table, factor, campaign, run);
        } else {
            refuse_level(table, factor, campaign);
        }
    }
    give_program(table, campaign, run);
    return run;
}

FactorLevel stand_in_level(Factor factor) {
    if (factor.is_category()) return std::string{};
    return 0.0;
}

void check_levels_of_runs(const Table& root, Campaign& campaign) {
    const Factors declared = campaign.factors();
    std::set<Factor> named{declared.begin(), declared.end()};
    for (const PlannedRun& run : campaign.runs) {
        for (const Factor factor : run.levels_at(0).factors()) named.insert(factor);
    }

    for (const Factor factor : named) {
        if (!is_set_by_run(factor, campaign)) continue;
        note_runs_without(factor, root, campaign);
        if (const auto spec = campaign.analysis.spec_of(factor)) note_uncoded_runs(factor, *spec, campaign);
    }
}

void assign_channels(const Table& root, Campaign& campaign) {
    const LevelLists assigned = campaign.levels_per(Scope::specimen);
    const auto specimens = static_cast<std::size_t>(campaign.procedure.specimens);
    if (assigned.empty() || specimens == 0 || campaign.runs.empty()) return;
    if (campaign.runs.size() * specimens > most_assigned_specimens) {
        root.error("design", fmt::format("the campaign has more than {} specimens to assign to channels. Use fewer "
                                         "points or replicates.",
                                         most_assigned_specimens));
        return;
    }

    // In the order of running, so that a campaign that is cut short is balanced too.
    for (std::size_t turn = 0; turn < campaign.runs.size(); ++turn) {
        std::vector<Condition>& by_channel = campaign.runs[turn].by_channel;
        const std::vector<Condition> dealt = campaign.levels_by_channel(turn);
        by_channel.resize(specimens);
        for (std::size_t i = 0; i < specimens; ++i) by_channel[i] = by_channel[i].completed_by(dealt[i]);
    }
    for (const Factor factor : assigned.factors()) {
        check_incomplete_block(root.table("factors").table(factor.name()), factor, campaign);
    }
}

}  // namespace twistbench
