#pragma once

#include <cmath>
#include <cstddef>
#include <memory>
#include <numbers>
#include <optional>
#include <span>
#include <vector>

#include "model/coding.hpp"
#include "model/condition.hpp"
#include "model/factor.hpp"
#include "model/lifespan.hpp"
#include "model/math/summary.hpp"
#include "model/math/tally.hpp"
#include "model/row_source.hpp"
#include "model/units.hpp"

namespace twistbench {

/// The fits work in ln(minutes); results are reported in log10(minutes) and in seconds.
inline double log_life(double seconds) {
    return std::log(seconds / 60);
}
inline double life_seconds(double log_minutes) {
    return 60 * std::exp(log_minutes);
}
inline constexpr double ln10 = std::numbers::ln10;

/// How many specimens each value of a list stands for. That is 1 unless it has been set, and then costs no memory.
class Counts {
public:
    [[nodiscard]] std::size_t operator[](std::size_t place) const {
        return place < counts_.size() ? counts_[place] : 1;
    }
    [[nodiscard]] double weight(std::size_t place) const { return static_cast<double>((*this)[place]); }
    /// The specimens beyond one for each value.
    [[nodiscard]] std::size_t surplus() const { return surplus_; }

    /// For the value that has just been added at `place`.
    void append(std::size_t place, std::size_t count) {
        if (count == 1) return;
        counts_.resize(place, 1);
        counts_.push_back(count);
        surplus_ += count - 1;
    }
    void clear() {
        counts_.clear();
        surplus_ = 0;
    }

private:
    std::vector<std::size_t> counts_;
    std::size_t surplus_ = 0;
};

struct StressPath;
struct PathTerms;

/// A cell: the usable lifespans, in ln(minutes), of the specimens of one run that have the same level of every modelled
/// factor. That is the whole run, unless they differ in something such as their material.
struct RunSample {
    int number = 0;
    Condition stress;
    Point point;
    std::vector<double> exact;
    /// Right-censored.
    std::vector<double> survivors;
    /// Interval-censored; left-censored when the low end is minus infinity.
    std::vector<Range<double>> brackets;
    /// Its place among all the cells of the data, which names it where numbers repeat.
    std::size_t place = 0;
    /// The cells of one run come together, and have the same value here. Empty for a cell that is a whole run.
    std::optional<std::size_t> shared_run;
    /// Whether some cell of its shared run is not complete.
    bool in_incomplete_run = false;
    Counts exact_counts;
    Counts survivor_counts;
    Counts bracket_counts;
    /// Null at constant stress. Under a program, `stress` and `point` have only a typical level of what it moves.
    std::shared_ptr<const StressPath> path;
    /// For one model's likelihood.
    std::shared_ptr<const PathTerms> path_terms;

    void add_exact(double y, std::size_t count = 1) {
        exact_counts.append(exact.size(), count);
        exact.push_back(y);
    }
    void add_survivor(double y, std::size_t count = 1) {
        survivor_counts.append(survivors.size(), count);
        survivors.push_back(y);
    }
    void add_bracket(Range<double> bracket, std::size_t count = 1) {
        bracket_counts.append(brackets.size(), count);
        brackets.push_back(bracket);
    }
    void clear_lifespans();

    /// These count specimens, not values.
    [[nodiscard]] std::size_t exact_failures() const { return exact.size() + exact_counts.surplus(); }
    [[nodiscard]] std::size_t failures() const { return exact_failures() + brackets.size() + bracket_counts.surplus(); }
    [[nodiscard]] std::size_t size() const { return failures() + survivors.size() + survivor_counts.surplus(); }
    /// Whether every specimen of its run failed at a known time, under constant stress.
    [[nodiscard]] bool complete() const {
        return !exact.empty() && exact_failures() == size() && !in_incomplete_run && !path;
    }
};

using Sample = std::vector<RunSample>;
/// The cells of one run.
using CellSpan = std::span<const RunSample>;

/// Whether a row says anything about life under constant stress.
bool is_usable(const SpecimenResult& row);
/// The usable rows in cells, in order of run number. Specimens that cannot be coded are counted in `uncoded` and left
/// out. Rows that differ in what the supply or the chamber sets are of different runs, unless it is `of_specimen`.
Sample group_by_run(const RowSource& rows, const Coding& coding, std::size_t& uncoded, const Factors& of_specimen = {});
/// The same of all the rows, usable or not.
Sample group_every_row(const RowSource& rows, const Coding& coding, std::size_t& uncoded, const Factors& of_specimen);

/// The run whose first cell is at this place.
inline CellSpan run_from(const Sample& sample, std::size_t first) {
    const std::optional<std::size_t>& run = sample[first].shared_run;
    std::size_t end = first + 1;
    while (run && end < sample.size() && sample[end].shared_run == run) ++end;
    return CellSpan{sample}.subspan(first, end - first);
}
std::vector<CellSpan> runs_of(const Sample& sample);
std::size_t runs_in(const Sample& sample);
/// Whether the cells of some run differ in this modelled factor.
bool varies_within_runs(const Sample& sample, Factor factor);

bool has_program_runs(const Sample& sample);

std::size_t specimens_in(const Sample& sample);
std::size_t failures_in(const Sample& sample);
std::size_t runs_with_failures(const Sample& sample);
std::vector<int> run_numbers(const Sample& sample);

std::vector<Point> points_of(const Sample& sample);
std::vector<Point> points_with_failures(const Sample& sample);
/// The exact lifespans, in ln(minutes) and in seconds.
Tally exact_logs_of(const RunSample& run);
Tally lives_of(const RunSample& run);
double mean_log_life(const RunSample& run);
/// The levels that the rows have, if any.
std::optional<Range<double>> span_of(const LifespanTable& table, Factor factor);

}  // namespace twistbench
