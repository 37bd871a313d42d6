#include "model/plan/design_reach.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <set>
#include <vector>

#include "model/fit/design_matrix.hpp"

namespace twistbench {

std::optional<std::string> terms_beyond_design(const Planning& planning, const Settings& design) {
    if (planning.spec.adaptive) return std::nullopt;
    // What a program can carry depends on where its specimens fail.
    if (without_programs(design).size() < design.size()) return std::nullopt;

    // No design says how far these will vary.
    Factors unplanned = planning.measured.factors();
    unplanned.insert(unplanned.end(), planning.scattered.begin(), planning.scattered.end());
    Terms wanted = planning.model.terms_for(planning.coding);
    std::erase_if(wanted, [&](const Term& term) {
        return std::ranges::any_of(unplanned, [&](Factor factor) { return term.power(factor) > 0; });
    });

    std::set<Point> points;
    for (const Setting& run : design) {
        if (!run.is_mixed()) points.insert(run.point);
        for (const PlannedCell& cell : run.cells) points.insert(cell.point);
    }
    const Terms carried = separable_terms(wanted, {points.begin(), points.end()}, points.size());
    std::erase_if(wanted, [&](const Term& term) { return has_term(carried, term); });
    if (wanted.empty()) return std::nullopt;

    constexpr std::size_t most_named = 8;
    std::vector<std::string> names = term_names(wanted);
    if (names.size() > most_named + 1) {
        names.resize(most_named);
        names.push_back(fmt::format("and {} more", wanted.size() - most_named));
    }
    return fmt::format(
        "The design cannot carry {} of the model \"{}\". Add runs, or give that model fewer terms under "
        "[[models]].",
        fmt::join(names, ", "), planning.model.name);
}

}  // namespace twistbench
