#include "model/exposure/mission_life.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "model/fit/no_prediction.hpp"
#include "model/wording.hpp"

// With the share s of the time at each x, the location of life is μ = −ln Σ s·exp(−x·β). That is the least, over all
// shares w of the damage, of (Σ w·x)·β + Σ w·ln(w/s). Each of those is linear in β, and has the law's own bounds. So a
// bound on μ is the least of theirs, and allows for another phase being the one that does the damage.
namespace twistbench {
namespace {

class MissionLaw {
public:
    /// `phases` has a column of the terms' values for each phase that ages the specimens.
    MissionLaw(const LifeLaw& law, Matrix phases, Vector shares)
        : law_{law}, phases_{std::move(phases)}, shares_{std::move(shares)}, damage_{damage_by(law.coefficients())} {
        if (phases_.cols() == 1) return;
        const Interval location = law.contrast(phases_ * damage_);
        at_low_ = damage_at_bound(location.low - location.value);
        at_high_ = damage_at_bound(location.high - location.value);
    }

    /// Each phase's share of it.
    [[nodiscard]] const Vector& damage() const { return damage_; }

    [[nodiscard]] Interval quantile(double probability, Bounds bounds) const {
        Interval life = linear_quantile(damage_, probability, bounds);
        if (at_low_) life.low = std::min(life.low, linear_quantile(*at_low_, probability, bounds).low);
        if (at_high_) life.high = std::min(life.high, linear_quantile(*at_high_, probability, bounds).high);
        return life;
    }

private:
    [[nodiscard]] Vector damage_by(const Vector& coefficients) const {
        const Vector lives = fitted_values(phases_, coefficients);
        const Vector rates = shares_.array() * (lives.minCoeff() - lives.array()).exp();
        return rates / rates.sum();
    }

    /// By the likeliest coefficients that move the location by this much. Empty for a bound that the data do not set.
    [[nodiscard]] std::optional<Vector> damage_at_bound(double shift) const {
        if (!std::isfinite(shift)) return std::nullopt;
        const Vector coefficients = law_.coefficients();
        const Matrix covariance = law_.covariance();
        const double standard_errors = shift / std::sqrt(quadratic_form(covariance, phases_ * damage_));

        // At the upper bound two phases may swap places at each step, which ever shorter steps damp.
        constexpr int steps = 60;
        Vector damage = damage_;
        for (int step = 0; step < steps; ++step) {
            const Vector x = phases_ * damage;
            const Vector across = fitted_values(covariance, x);
            const Vector next = damage_by(coefficients + across * (standard_errors / std::sqrt(x.dot(across))));
            damage += (next - damage) * (2.0 / (step + 2));
        }
        if (!damage.allFinite()) return std::nullopt;
        return damage;
    }

    [[nodiscard]] Interval linear_quantile(const Vector& damage, double probability, Bounds bounds) const {
        double offset = 0;
        for (Index j = 0; j < damage.size(); ++j) {
            if (damage[j] > 0) offset += damage[j] * std::log(damage[j] / shares_[j]);
        }
        return law_.quantile(phases_ * damage, probability, bounds).mapped([&](double y) { return y + offset; });
    }

    const LifeLaw& law_;
    Matrix phases_;
    Vector shares_;
    Vector damage_;
    std::optional<Vector> at_low_;
    std::optional<Vector> at_high_;
};

/// The steps that each add to the prediction.
struct MissionForecast {
    const Forecaster& model;
    const PredictSpec& request;
    Prediction& prediction;

    std::vector<MissionPhase>& phases = prediction.mission->phases;
    /// The places of the phases that age the specimens.
    std::vector<std::size_t> aging;

    /// False, with a reason, when the model has no life for the mission.
    bool check_phases() {
        for (std::size_t j = 0; j < phases.size(); ++j) {
            const Prediction alone = model({.at = phases[j].at, .brief = true});
            if (!alone.median && !alone.no_finite_life) {
                prediction.reason = fmt::format("in phase {}, {}", j + 1, alone.reason);
                return false;
            }
            if (alone.no_finite_life) {
                warn(fmt::format("In phase {}, {}.", j + 1, alone.reason));
                continue;
            }

            aging.push_back(j);
            for (const std::string& warning : model.domain.extrapolation_warnings(phases[j].at)) {
                prediction.outside_domain = true;
                warn(fmt::format("Phase {}: {}", j + 1, warning));
            }
            for (const std::string& warning : ignored_level_warnings(model, phases[j].at)) warn(warning);
            for (const std::string& warning : alone.warnings) warn(warning);
        }
        if (!aging.empty()) return true;

        prediction.no_finite_life = true;
        prediction.reason = "the model gives no finite life in any phase, which is no proof that nothing fails";
        return false;
    }

    void warn(const std::string& warning) const {
        std::vector<std::string>& warnings = prediction.warnings;
        if (std::ranges::find(warnings, warning) == warnings.end()) warnings.push_back(warning);
    }

    [[nodiscard]] MissionLaw under(const LifeLaw& law) const {
        Matrix values(std::ssize(model.regression->terms), std::ssize(aging));
        Vector shares(std::ssize(aging));
        for (Index j = 0; const std::size_t place : aging) {
            values.col(j) = model.regression->x(code(model.coding, phases[place].at).value());
            shares[j] = phases[place].share;
            ++j;
        }
        return {law, std::move(values), std::move(shares)};
    }

    void add_damage(const MissionLaw& law) const {
        for (MissionPhase& phase : phases) phase.damage_share = 0;
        for (Index j = 0; const std::size_t place : aging) phases[place].damage_share = law.damage()[j++];
        prediction.at = std::ranges::max(phases, {}, &MissionPhase::damage_share).at;

        constexpr double rounding = 1e-9;
        const double idle = 1 - prediction.mission->total_share();
        if (idle > rounding) warn(fmt::format("The other {:.4g} % of the time is taken to age nothing.", 100 * idle));
    }

    void add_lives() const {
        const MissionLaw own = under(*model.regression->law);
        add_damage(own);
        const auto life = [&](const MissionLaw& law, double share) {
            return law.quantile(share, model.bounds).mapped(life_seconds);
        };
        prediction.median = life(own, 0.5);

        // The rest is about single specimens.
        if (!model.run_size) return;
        std::optional<MissionLaw> classical;
        if (model.regression->classical) classical.emplace(under(*model.regression->classical));
        const auto classical_life = [&](double share) -> std::optional<Interval> {
            if (!classical) return std::nullopt;
            return life(*classical, share);
        };
        prediction.b10 = life(own, 0.1);
        prediction.classical_median = classical_life(0.5);
        prediction.classical_b10 = classical_life(0.1);
        for (const double share : request.quantiles) {
            prediction.quantiles.push_back(
                {.given = share, .result = life(own, share), .classical = classical_life(share)});
        }

        const auto surviving = [&](const MissionLaw& law, double seconds) {
            return share_surviving([&](double share) { return law.quantile(share, model.bounds); }, seconds,
                                   model.bounds);
        };
        for (const double seconds : request.survive_s) {
            Prediction::At share{.given = seconds, .result = surviving(own, seconds)};
            if (classical) share.classical = surviving(*classical, seconds);
            prediction.survival.push_back(share);
        }
    }
};

}  // namespace

Prediction predict_mission(const Forecaster& model, const PredictSpec& request) {
    Prediction prediction{.bounds = model.bounds, .mission = request.mission};
    if (!model.regression) {
        prediction.reason = "a tree has no law to add up the phases by";
    } else if (!model.has_one_shape) {
        prediction.reason = "cumulative exposure needs one shape at every stress";
    } else {
        MissionForecast forecast{.model = model, .request = request, .prediction = prediction};
        if (forecast.check_phases()) forecast.add_lives();
    }
    return prediction;
}

}  // namespace twistbench
