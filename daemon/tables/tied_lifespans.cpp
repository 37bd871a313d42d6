#include "daemon/tables/tied_lifespans.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "model/wording.hpp"

namespace twistbench {

std::optional<std::string> warning_of_unmarked_survivors(const LifespanTable& table) {
    constexpr int least_tied = 3;
    if (!std::ranges::all_of(table, [](const SpecimenResult& row) { return row.life.is_exact(); })) return std::nullopt;

    double longest_s = 0;
    for (const SpecimenResult& row : table) longest_s = std::max(longest_s, row.life.value_s);
    int tied = 0;
    for (const SpecimenResult& row : table) {
        if (row.life.value_s == longest_s) tied += row.count;
    }
    if (tied < least_tied) return std::nullopt;

    // Times that were read off at inspections are tied everywhere.
    std::map<double, int> shorter;
    for (const SpecimenResult& row : table) {
        if (row.life.value_s == longest_s) continue;
        int& at_this_time = shorter[row.life.value_s];
        at_this_time += row.count;
        if (at_this_time >= tied) return std::nullopt;
    }
    return fmt::format(
        "{} specimens share the longest time, {}, and are fitted as FAILURES. If they survived, put > before their "
        "times, or name the column that says so with --column HEADING=outcome.",
        tied, show_seconds(longest_s));
}

}  // namespace twistbench
