#include <algorithm>
#include <compare>
#include <cstddef>
#include <iterator>
#include <map>
#include <span>
#include <string>
#include <utility>

#include "model/exposure/tested_levels.hpp"
#include "model/sample.hpp"

// From the rows of a table to the cells of a sample.
namespace twistbench {
namespace {

/// A level that is left out comes before any other.
std::partial_ordering compare_levels(const Condition& a, const Condition& b, const Factors& factors) {
    for (const Factor factor : factors) {
        const FactorLevel* const left = a.find(factor);
        const FactorLevel* const right = b.find(factor);
        if (left == nullptr && right == nullptr) continue;
        if (left == nullptr) return std::partial_ordering::less;
        if (right == nullptr) return std::partial_ordering::greater;
        if (*left != *right) return *left <=> *right;
    }
    return std::partial_ordering::equivalent;
}

/// Its fields are named as a row's are, so that a row finds its cell without being copied.
struct CellKey {
    int run = 0;
    std::string bench;
    Condition stress;
};

/// The factors that tell runs apart, and those that tell the cells of a run apart.
struct CellFactors {
    Factors of_run;
    Factors of_cell;

    /// Pooled benches reuse run numbers, so a number alone does not name a run.
    template <class A, class B>
    [[nodiscard]] std::partial_ordering compare_runs(const A& a, const B& b) const {
        if (a.run != b.run) return a.run <=> b.run;
        if (a.bench != b.bench) return a.bench <=> b.bench;
        return compare_levels(a.stress, b.stress, of_run);
    }
};

CellFactors cell_factors(const Coding& coding, const Factors& of_specimen) {
    // All that hangs in one chamber on one supply has the same levels of these.
    CellFactors factors;
    for (const Factor factor : Factor::all_known()) {
        const bool is_released = std::ranges::find(released_factors, factor) != released_factors.end();
        const bool is_of_bench = is_released || factor.is_slow();
        if (is_of_bench && !has_factor(of_specimen, factor)) factors.of_run.push_back(factor);
    }
    for (const auto& [factor, scale] : coding) {
        if (!has_factor(factors.of_run, factor)) factors.of_cell.push_back(factor);
    }
    return factors;
}

struct CellOrder {
    using is_transparent = void;  // NOLINT(readability-identifier-naming): the name is the standard's.
    const CellFactors* factors;

    template <class A, class B>
    bool operator()(const A& a, const B& b) const {
        const std::partial_ordering by_run = factors->compare_runs(a, b);
        if (std::is_neq(by_run)) return std::is_lt(by_run);
        return std::is_lt(compare_levels(a.stress, b.stress, factors->of_cell));
    }
};

using CellsByKey = std::map<CellKey, RunSample, CellOrder>;

/// A factor that is not modelled may differ within a cell, which then has no level of it.
void keep_common_levels(Condition& common, const Condition& other) {
    const auto differs = [&](const Condition::Entry& entry) {
        const FactorLevel* const level = other.find(entry.factor);
        return level == nullptr || *level != entry.value;
    };
    while (true) {
        const auto found = std::find_if(common.begin(), common.end(), differs);
        if (found == common.end()) return;
        common.erase(found->factor);
    }
}

/// The end of the cells when the row cannot be coded.
CellsByKey::iterator cell_of(const SpecimenResult& row, const Coder& coder, CellsByKey& cells) {
    const CellOrder is_before = cells.key_comp();
    const bool comes_last = cells.empty() || is_before(cells.rbegin()->first, row);
    const auto place = comes_last ? cells.end() : cells.lower_bound(row);
    if (place != cells.end() && !is_before(row, place->first)) {
        keep_common_levels(place->second.stress, row.stress);
        return place;
    }

    auto point = coder.code(row.stress);
    if (!point) return cells.end();
    const auto added = cells.try_emplace(place, CellKey{.run = row.run, .bench = row.bench, .stress = row.stress});
    RunSample& cell = added->second;
    cell.number = row.run;
    cell.stress = row.stress;
    cell.point = std::move(*point);

    constexpr std::size_t usual_specimens = 8;
    cell.exact.reserve(usual_specimens);
    return added;
}

void add_lifespan(const SpecimenResult& row, RunSample& cell) {
    const Lifespan& life = row.life;
    const auto count = static_cast<std::size_t>(row.count);
    if (life.is_exact() && !(row.history && straddles_steps(row))) {
        cell.add_exact(log_life(life.value_s), count);
    } else if (life.is_bracketed()) {
        cell.add_bracket({log_life(life.low_s), log_life(*life.high_s)}, count);
    } else {
        cell.add_survivor(log_life(life.low_s), count);
    }
}

void join_as_one_run(std::span<RunSample> cells) {
    const bool complete =
        std::all_of(cells.begin(), cells.end(), [](const RunSample& cell) { return cell.complete(); });
    for (RunSample& cell : cells) {
        cell.shared_run = cells.front().place;
        cell.in_incomplete_run = !complete;
    }
}

Sample in_order(CellsByKey& cells, const CellFactors& factors) {
    Sample sample;
    sample.reserve(cells.size());
    std::size_t first_of_run = 0;
    for (auto cell = cells.begin(); cell != cells.end(); ++cell) {
        cell->second.place = sample.size();
        sample.push_back(std::move(cell->second));

        const auto next = std::next(cell);
        const bool run_goes_on = next != cells.end() && std::is_eq(factors.compare_runs(cell->first, next->first));
        if (run_goes_on) continue;
        const std::span<RunSample> run = std::span{sample}.subspan(first_of_run);
        if (run.size() > 1) join_as_one_run(run);
        first_of_run = sample.size();
    }
    return sample;
}

Sample group_rows(const RowSource& rows, bool (*is_wanted)(const SpecimenResult&), const Coding& coding,
                  std::size_t& uncoded, const Factors& of_specimen) {
    const CellFactors factors = cell_factors(coding, of_specimen);
    const Coder coder{coding};
    CellsByKey cells{CellOrder{&factors}};
    auto current = cells.end();
    rows.each([&](const SpecimenResult& row) {
        if (!is_wanted(row)) return;

        // A cell's rows mostly come together, which saves looking up each.
        const auto is_of = [&](const CellKey& key) {
            return key.run == row.run && key.bench == row.bench && key.stress == row.stress;
        };
        if (current == cells.end() || !is_of(current->first)) current = cell_of(row, coder, cells);

        if (current == cells.end()) {
            uncoded += static_cast<std::size_t>(row.count);
        } else {
            add_lifespan(row, current->second);
        }
    });
    return in_order(cells, factors);
}

}  // namespace

Sample group_by_run(const RowSource& rows, const Coding& coding, std::size_t& uncoded, const Factors& of_specimen) {
    return group_rows(rows, is_usable, coding, uncoded, of_specimen);
}

Sample group_every_row(const RowSource& rows, const Coding& coding, std::size_t& uncoded, const Factors& of_specimen) {
    return group_rows(rows, [](const SpecimenResult&) { return true; }, coding, uncoded, of_specimen);
}

}  // namespace twistbench
