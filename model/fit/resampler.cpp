#include "model/fit/resampler.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "model/math/binomial.hpp"

namespace twistbench {
namespace {

double stopping_time(CellSpan run) {
    double latest = -HUGE_VAL;
    for (const RunSample& cell : run) {
        for (const double y : cell.survivors) latest = std::max(latest, y);
    }
    return std::isinf(latest) ? HUGE_VAL : latest;
}

}  // namespace

Resampler::Resampler(const ModelSpec& spec, const Sample& sample, const Matrix& design, Vector fitted)
    : spec_{spec},
      sample_{sample},
      design_{design},
      fitted_{std::move(fitted)},
      runs_{runs_of(sample)},
      specimens_{specimens_in(sample)} {
    for (const CellSpan run : runs_) stopped_.insert(stopped_.end(), run.size(), stopping_time(run));
    list_rows();
    if (spec.bootstrap->method == Resampling::residuals) estimate_residual_distribution();
}

void Resampler::list_rows() {
    std::vector<Row> rows;
    for (std::size_t cell = 0; cell < sample_.size(); ++cell) {
        for (std::size_t index = 0; const Observation& life : observations_of(sample_[cell])) {
            rows.push_back({.cell = cell, .index = index, .count = life.count});
            ++index;
        }
    }

    // Up to here, a table with counts draws the very replicates that it would if it were written out.
    constexpr std::size_t most_drawn_singly = 5000;
    draws_counts_ = specimens_ > std::max(most_drawn_singly, 2 * rows.size());
    for (const Row& row : rows) rows_.insert(rows_.end(), draws_counts_ ? 1 : row.count, row);
}

/// Kaplan and Meier's estimate: S = Π (1 − failed / at risk), over the failures so far.
void Resampler::estimate_residual_distribution() {
    std::vector<Observation> residuals;
    for (Index i = 0; const RunSample& cell : sample_) {
        for (Observation life : observations_of(cell)) {
            life.value -= fitted_[i];
            residuals.push_back(life);
        }
        ++i;
    }
    sort_observations(residuals);
    largest_residual_ = residuals.back().value;

    // Fitting p terms by least squares shrinks the residuals by √((n − p) / n).
    const auto n = static_cast<double>(specimens_);
    const auto terms = static_cast<double>(design_.rows());
    const double widening = handles_censoring(spec_.method) ? 1 : std::sqrt(n / (n - terms));

    double surviving = 1;
    double at_risk = n;
    for (const Observation& residual : residuals) {
        const auto count = static_cast<double>(residual.count);
        if (residual.failed) {
            surviving *= 1 - count / at_risk;
            residual_steps_.push_back({.share = 1 - surviving, .residual = widening * residual.value});
        }
        at_risk -= count;
    }
}

void Resampler::draw(Random& random, Sample& scratch, Matrix& design) const {
    switch (spec_.bootstrap->method) {
        case Resampling::runs: draw_runs(random, scratch, design); break;
        case Resampling::pairs: draw_pairs(random, scratch); break;
        case Resampling::residuals: draw_residuals(random, scratch); break;
    }
}

void Resampler::draw_runs(Random& random, Sample& scratch, Matrix& design) const {
    std::vector<CellSpan> drawn(runs_.size());
    std::size_t cells = 0;
    for (CellSpan& run : drawn) {
        run = runs_[random.below(runs_.size())];
        cells += run.size();
    }

    scratch.resize(cells);
    design.resize(design_.rows(), static_cast<Index>(cells));
    for (std::size_t next = 0; const CellSpan run : drawn) {
        for (const RunSample& cell : run) {
            scratch[next] = cell;
            design.col(static_cast<Index>(next)) = design_.col(&cell - sample_.data());
            ++next;
        }
    }
}

void Resampler::add_row(const Row& row, std::size_t count, Sample& scratch) const {
    const RunSample& from = sample_[row.cell];
    RunSample& to = scratch[row.cell];
    const std::size_t failed_rows = from.exact.size() + from.brackets.size();
    if (row.index < from.exact.size()) {
        to.add_exact(from.exact[row.index], count);
    } else if (row.index < failed_rows) {
        to.add_bracket(from.brackets[row.index - from.exact.size()], count);
    } else {
        to.add_survivor(from.survivors[row.index - failed_rows], count);
    }
}

void Resampler::draw_pairs(Random& random, Sample& scratch) const {
    for (RunSample& cell : scratch) cell.clear_lifespans();
    if (!draws_counts_) {
        // A specimen that is drawn again and again is added once, with its count, which leaves fewer values to fit.
        std::vector<std::size_t> times_drawn(specimens_);
        for (std::size_t i = 0; i < specimens_; ++i) ++times_drawn[random.below(specimens_)];
        for (std::size_t i = 0; i < specimens_; ++i) {
            if (times_drawn[i] > 0) add_row(rows_[i], times_drawn[i], scratch);
        }
        return;
    }

    MultinomialDraw counts{specimens_, static_cast<double>(specimens_)};
    for (const Row& row : rows_) {
        const std::size_t count = counts.next(random, static_cast<double>(row.count));
        if (count > 0) add_row(row, count, scratch);
    }
}

/// Where the largest residual is a survivor's, the estimate ends below 1, and a draw beyond its end survives too.
Observation Resampler::draw_residual(Random& random) const {
    const auto step = std::lower_bound(residual_steps_.begin(), residual_steps_.end(), random.uniform(),
                                       [](const ResidualStep& one, double share) { return one.share < share; });
    if (step == residual_steps_.end()) return {.value = largest_residual_, .failed = false};
    return {.value = step->residual, .failed = true};
}

/// Each run is censored where the real one was stopped.
void Resampler::add_residual(std::size_t cell, const Observation& residual, Sample& scratch) const {
    if (residual.count == 0) return;
    const double life = fitted_[static_cast<Index>(cell)] + residual.value;
    if (life > stopped_[cell]) {
        scratch[cell].add_survivor(stopped_[cell], residual.count);
    } else if (residual.failed) {
        scratch[cell].add_exact(life, residual.count);
    } else {
        scratch[cell].add_survivor(life, residual.count);
    }
}

void Resampler::draw_residuals(Random& random, Sample& scratch) const {
    for (std::size_t cell = 0; cell < sample_.size(); ++cell) {
        scratch[cell].clear_lifespans();
        const std::size_t size = sample_[cell].size();
        if (!draws_counts_ || size <= residual_steps_.size()) {
            for (std::size_t i = 0; i < size; ++i) add_residual(cell, draw_residual(random), scratch);
            continue;
        }

        MultinomialDraw counts{size, 1};
        double below = 0;
        for (const ResidualStep& step : residual_steps_) {
            add_residual(cell, {.value = step.residual, .count = counts.next(random, step.share - below)}, scratch);
            below = step.share;
        }
        add_residual(cell, {.value = largest_residual_, .failed = false, .count = counts.left()}, scratch);
    }
}

}  // namespace twistbench
