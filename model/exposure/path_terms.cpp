#include "model/exposure/path_terms.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <memory>

#include "model/exposure/stress_path.hpp"
#include "model/fit/design_matrix.hpp"

namespace twistbench {
namespace {

PathTerms path_terms_of(const RunSample& cell, const Terms& terms) {
    const StressPath& path = *cell.path;
    Point point = cell.point;
    const auto fill = [&](const MovedLevels& codes, double* column) {
        move_point(point, path.moved, codes);
        std::transform(terms.begin(), terms.end(), column, [&](const Term& term) { return term.at(point); });
    };

    PathTerms values{.at_dwells = Matrix(std::ssize(terms), std::ssize(path.dwells)),
                     .minutes = Vector(std::ssize(path.dwells)),
                     .at_failures = Matrix(std::ssize(terms), std::ssize(path.at_failures))};
    for (Index k = 0; const Dwell& dwell : path.dwells) {
        fill(dwell.levels, values.at_dwells.col(k).data());
        values.minutes[k] = dwell.seconds / 60;
        ++k;
    }
    for (Index i = 0; const MovedLevels& codes : path.at_failures) {
        fill(codes, values.at_failures.col(i).data());
        ++i;
    }
    return values;
}

}  // namespace

Sample with_path_terms(Sample sample, const Terms& terms) {
    for (RunSample& cell : sample) {
        if (cell.path) cell.path_terms = std::make_shared<const PathTerms>(path_terms_of(cell, terms));
    }
    return sample;
}

PathExposure::PathExposure(const RunSample& cell, const Vector& coefficients) {
    const std::vector<StressPath::Mark>& marks = cell.path->marks;
    const PathTerms& values = *cell.path_terms;
    logs.resize(std::ssize(marks));
    sums.resize(std::ssize(marks));
    means = Matrix::Zero(coefficients.size(), std::ssize(marks));

    // The parts are relative to the dwell with the shortest life, so that none overflows.
    parts = fitted_values(values.at_dwells, coefficients);
    const double shortest = parts.size() > 0 ? parts.minCoeff() : 0;

    double sum = 0;
    Vector weighted = Vector::Zero(coefficients.size());
    Index k = 0;
    for (Index i = 0; const StressPath::Mark& mark : marks) {
        for (; k < static_cast<Index>(mark.dwells); ++k) {
            parts[k] = values.minutes[k] * std::exp(shortest - parts[k]);
            sum += parts[k];
            weighted += parts[k] * values.at_dwells.col(k);
        }
        sums[i] = sum;
        logs[i] = std::log(sum) - shortest;
        if (sum > 0) means.col(i) = weighted / sum;
        ++i;
    }
}

Sample with_equivalent_lives(const Sample& sample, const Terms& terms, const Vector& coefficients) {
    Sample cells = with_path_terms(sample, terms);
    for (RunSample& cell : cells) {
        if (!cell.path) continue;
        const PathExposure exposure{cell, coefficients};
        const double location = term_values(terms, cell.point).dot(coefficients);
        const auto convert = [&](double& y) {
            y = location + exposure.logs[static_cast<Index>(cell.path->mark_at(y))];
        };

        std::ranges::for_each(cell.exact, convert);
        std::ranges::for_each(cell.survivors, convert);
        for (Range<double>& bracket : cell.brackets) {
            convert(bracket.low);
            convert(bracket.high);
        }
        cell.path.reset();
        cell.path_terms.reset();
    }
    return cells;
}

}  // namespace twistbench
