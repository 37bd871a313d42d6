#include "daemon/report/html/breakdown_section.hpp"

#include <algorithm>
#include <cstddef>
#include <vector>

#include "daemon/report/breakdown_words.hpp"
#include "daemon/report/html/figures.hpp"
#include "daemon/report/html/markup.hpp"
#include "model/breakdown/breakdown.hpp"

namespace twistbench {
namespace {

std::string voltage_group_markup(const BreakdownGroup& group) {
    const std::string name = name_group(group.sample);
    std::string markup = name.empty() ? "" : tag("h3", name);
    markup += tag("p", show_voltage_counts(group.sample) + '.');
    if (!group.fit) return markup + tag("p", "No Weibull fit: " + group.reason + '.');
    return "<div class=\"whole\">" + markup + fact_table(breakdown_rows(*group.fit), "lives") + "</div>\n";
}

/// A row for each, where they are too many to have a block each.
std::string voltage_groups_table(const std::vector<BreakdownGroup>& groups) {
    CellRows rows{{"group", "specimens"}};
    for (const BreakdownGroup& group : groups) {
        Cells cells{name_group(group.sample), show_voltage_counts(group.sample)};
        if (group.fit) {
            const bool lacks_headings = rows.front().size() == cells.size();
            for (const Cells& figure : breakdown_rows(*group.fit)) {
                if (lacks_headings) rows.front().push_back(figure.front());
                cells.push_back(figure.back());
            }
        } else {
            cells.back() += ". No fit: " + group.reason;
        }
        rows.push_back(cells);
    }
    for (Cells& row : rows) row.resize(rows.front().size());
    return html_table(rows, "dense");
}

std::string voltage_groups_markup(const std::vector<BreakdownGroup>& groups) {
    constexpr std::size_t most_blocks = 3;
    if (groups.size() > most_blocks) return voltage_groups_table(groups);

    std::string markup;
    for (const BreakdownGroup& group : groups) markup += voltage_group_markup(group);
    return markup;
}

}  // namespace

std::string breakdown_section(const DataSet& data, const Analysis& analysis) {
    if (!analysis.breakdown) return {};
    const BreakdownResult& result = *analysis.breakdown;

    std::vector<std::string> caveats = result.warnings;
    if (data.unfinished) {
        caveats.emplace_back("The campaign has not ended. Specimens still in the chamber count as having withstood.");
    }

    std::string markup = voltage_groups_markup(result.groups);
    markup += note(explain_breakdown_bounds(analysis.confidence));
    for (const BreakdownComparison& comparison : result.comparisons) markup += tag("p", finding_of(comparison, result));
    markup += bullet_list(caveats);
    return section("Breakdown voltage", markup + breakdown_papers(result, analysis.confidence));
}

std::string breakdown_comparison_section(const DataSet& data, const DataSet& other) {
    if (!analyze_breakdown(data.table, {}) || !analyze_breakdown(other.table, {})) return {};

    // As one table, with a category for where each row comes from. No table's heading gives a name with a space.
    const Factor source = Factor::category("data set");
    LifespanTable both;
    both.reserve(other.table.size() + data.table.size());
    for (const DataSet* const set : {&other, &data}) {
        for (const SpecimenResult& row : set->table) {
            both.push_back(row);
            both.back().stress.set(source, set == &other && other.name == data.name ? "the other" : set->name);
        }
    }

    const auto result = analyze_breakdown(both, {.confidence = data.campaign.analysis.confidence});
    std::string markup;
    for (BreakdownComparison comparison : result->comparisons) {
        // Two data sets may number their runs alike.
        comparison.shares_runs = false;
        if (comparison.factor == source) markup += tag("p", finding_of(comparison, *result));
    }
    if (markup.empty()) markup = tag("p", "There is no ratio: no fitted group has the same rise and levels in both.");
    return section("Breakdown voltage compared with " + other.name, markup);
}

}  // namespace twistbench
