#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "daemon/report/breakdown_words.hpp"
#include "daemon/report/data_factors.hpp"
#include "daemon/report/html/markup.hpp"
#include "daemon/report/html/record_sections.hpp"
#include "daemon/report/phrases.hpp"
#include "model/program_wording.hpp"
#include "model/sample.hpp"
#include "model/wording.hpp"

// The levels that were tested, and the procedure.
namespace twistbench {
namespace {

std::string condition_label(Factor factor, Polarity polarity) {
    if (factor.dimension() != Dimension::voltage) return std::string{factor.title()};
    return fmt::format("{} ({})", factor.title(), polarity == Polarity::bipolar ? "amplitude" : "peak");
}

/// "standard (48 specimens), filled (48 specimens)".
std::string show_tested_categories(const DataSet& data, Factor factor) {
    std::map<std::string_view, std::size_t> specimens;
    for (const SpecimenResult& row : data.table) {
        if (const auto category = row.stress.category(factor)) {
            specimens[*category] += static_cast<std::size_t>(row.count);
        }
    }

    std::vector<std::string> shown;
    for (const std::string& category : categories_of(data, factor)) {
        shown.push_back(fmt::format("{} ({})", category, counted(specimens[category], "specimen")));
    }
    return fmt::to_string(fmt::join(shown, ", "));
}

std::string show_tested_levels(const DataSet& data, Factor factor) {
    if (factor.is_category()) return show_tested_categories(data, factor);

    std::optional<Range<double>> levels = span_of(data.table, factor);
    for (const SpecimenResult& row : data.table) {
        const std::optional<Range<double>> reached = spans_reached(row).get(factor);
        if (!reached) continue;
        widen(levels, rounded_level(factor, reached->low));
        widen(levels, rounded_level(factor, reached->high));
    }
    if (!levels) return "raised to breakdown";
    if (levels->low == levels->high) return show(factor, levels->low);
    return show(factor, levels->low) + " to " + show(factor, levels->high);
}

std::string show_polarity(const Campaign& campaign) {
    if (campaign.procedure.polarity == Polarity::unipolar) return "unipolar: the peak is the peak-to-peak voltage";

    const bool has_campaign_file = !campaign.source.text.empty();
    const char* basis = has_campaign_file ? "" : " (nothing says otherwise)";
    return fmt::format("bipolar{}: the amplitude is half the peak-to-peak voltage", basis);
}

/// The table's own levels of these come first, as they may differ from run to run.
void add_wave(const Campaign& campaign, const Factors& tested, CellRows& facts) {
    const auto add_unless_tested = [&](Factor factor, std::optional<double> level) {
        if (level && !has_factor(tested, factor)) facts.push_back({std::string{factor.title()}, show(factor, *level)});
    };
    facts.push_back({"Polarity", show_polarity(campaign)});
    add_unless_tested(Factor::duty_cycle, campaign.procedure.duty_cycle);
    add_unless_tested(Factor::rise_time, campaign.rise_time_s);
}

std::string show_stop_rule(const Procedure& procedure) {
    std::string rule = "when all have failed";
    if (procedure.stop_at_failures) {
        rule = "at " + counted(static_cast<std::size_t>(*procedure.stop_at_failures), "failure");
    }
    if (procedure.max_exposure) rule += ", or after " + show(*procedure.max_exposure);
    return rule;
}

std::string show_band(Factor factor, const Procedure& procedure) {
    if (factor.dimension() == Dimension::temperature) return "± " + show(procedure.band);
    if (const auto band = procedure.bands.get(factor)) {
        return fmt::format("± {} of {}", show(factor, *band), factor.name());
    }
    return fmt::format("the bench's band of {}", factor.name());
}

void add_conditioning(const Campaign& campaign, CellRows& facts) {
    std::vector<std::string> bands;
    for (const Factor factor : campaign.factors()) {
        const bool is_soaked_at = factor.is_slow() && !has_factor(campaign.measured, factor);
        if (is_soaked_at) bands.push_back(show_band(factor, campaign.procedure));
    }
    if (bands.empty()) return;
    facts.push_back({"Conditioning",
                     fmt::format("{} within {} before HV", show(campaign.procedure.soak), fmt::join(bands, " and "))});
}

void add_procedure(const Campaign& campaign, CellRows& facts) {
    // A campaign without a design is for analysis only, and its procedure is just the defaults.
    if (campaign.runs.empty()) return;

    add_conditioning(campaign, facts);
    const auto has_an_end = [](const PlannedRun& run) { return run.program && run.program->end_s(); };
    const char* by_program = std::ranges::any_of(campaign.runs, has_an_end) ? ", or with its program" : "";
    facts.push_back({"A run ends", show_stop_rule(campaign.procedure) + by_program});
}

/// The top of a ramp that is known only by its rate says nothing, so rows with no time add none.
void add_programs(const DataSet& data, CellRows& facts) {
    std::map<std::pair<std::string, std::string>, std::vector<int>> runs_by_program;
    for (const SpecimenResult& row : data.table) {
        if (!row.has_moving_stress() || row.life.value_s <= 0) continue;
        runs_by_program[{row.history->program.name, show(row.history->program)}].push_back(row.run);
    }
    for (const auto& [program, runs] : runs_by_program) {
        facts.push_back({"Program " + program.first, fmt::format("{}; in run {}", program.second, show_numbers(runs))});
    }
}

}  // namespace

std::string conditions_section(const DataSet& data, const Analysis& analysis) {
    const Campaign& campaign = data.campaign;
    CellRows facts{{"Specimens", has_voltages_alone(analysis) ? show_voltage_totals(analysis) : show_counts(analysis)}};
    if (!campaign.material.empty()) facts.push_back({"Material", campaign.material});

    const Factors tested = factors_in(data.table);
    for (const Factor factor : tested) {
        facts.push_back({condition_label(factor, campaign.procedure.polarity), show_tested_levels(data, factor)});
    }
    add_programs(data, facts);
    add_wave(campaign, tested, facts);
    add_procedure(campaign, facts);
    return section("Conditions", fact_table(facts));
}

}  // namespace twistbench
