#include "daemon/report/breakdown_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>

#include "config/text.hpp"
#include "daemon/report/breakdown_words.hpp"
#include "daemon/report/conclusion_text.hpp"
#include "daemon/report/text_table.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

std::string voltage_group_text(const BreakdownGroup& group, bool is_simulated) {
    const std::string name = name_group(group.sample);
    const std::string title =
        fmt::format("Breakdown voltage{}{}{}", is_simulated ? " (SIMULATED)" : "", name.empty() ? "" : ": ", name);

    std::string text = paragraphs("", {title}) + paragraphs("  ", {show_voltage_counts(group.sample)});
    if (!group.fit) return text + paragraphs("  No Weibull fit: ", {group.reason + '.'});
    return text + facts_text(breakdown_rows(*group.fit));
}

std::string breakdown_text(const Analysis& analysis) {
    constexpr std::size_t most_listed_groups = 40;
    const BreakdownResult& result = *analysis.breakdown;
    const std::size_t listed = std::min(result.groups.size(), most_listed_groups);

    std::string text;
    for (std::size_t i = 0; i < listed; ++i) text += voltage_group_text(result.groups[i], analysis.simulated) + '\n';
    if (listed < result.groups.size()) {
        text += fmt::format("--json has {} more.\n\n", counted(result.groups.size() - listed, "group"));
    }
    for (const BreakdownComparison& comparison : result.comparisons) {
        text += paragraphs("", {finding_of(comparison, result)}) + '\n';
    }

    const auto has_fit = [](const BreakdownGroup& group) { return group.fit.has_value(); };
    if (std::ranges::any_of(result.groups, has_fit)) {
        text += paragraphs("", {explain_breakdown_bounds(analysis.confidence)});
    }
    return text + paragraphs("Note: ", result.warnings);
}

}  // namespace

std::string with_breakdown_text(const std::string& name, const Analysis& analysis, const std::string& life_text) {
    if (!analysis.breakdown) return life_text;
    if (has_voltages_alone(analysis)) {
        return fmt::format("{}: {}\n\n{}{}", printable(name), show_voltage_totals(analysis), breakdown_text(analysis),
                           paragraphs("Note: ", analysis.warnings));
    }
    if (leads_with_breakdown(analysis)) return breakdown_text(analysis) + '\n' + life_text;
    return life_text + '\n' + breakdown_text(analysis);
}

}  // namespace twistbench
