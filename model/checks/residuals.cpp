#include "model/checks/residuals.hpp"

#include <algorithm>

#include "model/checks/goodness.hpp"
#include "model/checks/ranks.hpp"

namespace twistbench {
namespace {

/// A scatter's quantiles, close enough for a plot. With a run effect, each exact one is a search through an integral.
class QuantileTable {
public:
    /// For shares from `least` to 1 - `least`.
    QuantileTable(const Scatter& scatter, double least) : family_{scatter.family} {
        const Range<double> ends{scatter.quantile(least), scatter.quantile(1 - least)};
        for (std::size_t i = 0; i < points; ++i) {
            offsets_[i] = std::lerp(ends.low, ends.high, static_cast<double>(i) / (points - 1));
            // On this scale the curve is nearly straight, and with no run effect quite so.
            standard_[i] = standard_quantile(family_, scatter.cdf(offsets_[i]));
        }
    }

    double operator()(double share) const {
        const double z = standard_quantile(family_, share);
        const auto above = static_cast<std::size_t>(std::lower_bound(standard_.begin() + 1, standard_.end() - 1, z) -
                                                    standard_.begin());
        return std::lerp(offsets_[above - 1], offsets_[above],
                         (z - standard_[above - 1]) / (standard_[above] - standard_[above - 1]));
    }

private:
    static constexpr std::size_t points = 64;
    Family family_;
    std::array<double, points> offsets_{}, standard_{};
};

}  // namespace

void add_residuals(const Sample& sample, const Predictor& median, const Scatter& scatter, ModelChecks& checks) {
    if (static_cast<double>(specimens_in(sample)) > most_plotted) return;
    std::vector<Residual>& residuals = checks.residuals;
    for (const RunSample& run : sample) {
        const double fitted = median(run.point);
        for (const Observation& one : observations_of(run))
            residuals.push_back({run.number, fitted / ln10, (one.value - fitted) / ln10,
                                 one.failed ? std::optional{0.0} : std::nullopt});
    }
    std::stable_sort(residuals.begin(), residuals.end(),
                     [](const Residual& a, const Residual& b) { return a.residual < b.residual; });
    std::vector<Observation> sorted;
    std::vector<double> values;
    for (const Residual& one : residuals) {
        sorted.push_back({one.residual, one.quantile.has_value()});
        values.push_back(one.residual);
    }
    const double middle = scatter.quantile(0.5);
    const QuantileTable quantile{scatter, 0.25 / static_cast<double>(sorted.size())};
    for (std::size_t i = 0; const Ranked& rank : rank_observations(sorted)) {
        if (rank.share) residuals[i].quantile = (quantile(*rank.share) - middle) / ln10;
        ++i;
    }
    const bool complete =
        std::all_of(sample.begin(), sample.end(), [](const RunSample& run) { return run.complete(); });
    if (complete && scatter.family == Family::normal) checks.residual_shapiro = shapiro_wilk(std::move(values));
}

}  // namespace twistbench
