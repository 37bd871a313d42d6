#include "model/fit/prediction.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <iterator>
#include <string>
#include <vector>

#include "model/design.hpp"
#include "model/exposure/mission_life.hpp"
#include "model/fit/no_prediction.hpp"
#include "model/math/roots.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// The estimate or one of its bounds.
using IntervalPart = double Interval::*;

double antilog(double logarithm) {
    return std::exp(logarithm);
}

/// Where a rising function crosses zero, on whichever side of `start` that is.
double root_of(const std::function<double(double)>& rising, double start, double step, double reach) {
    // A bound may be infinite, which the solver cannot interpolate.
    constexpr double largest = 1e3;
    const double side = rising(start) < 0 ? 1 : -1;
    const auto towards_root = [&](double x) { return std::clamp(side * rising(x), -largest, largest); };
    return first_crossing(towards_root, start, side * step, reach);
}

Interval survival(const LifeLaw& law, const Vector& x, double seconds, Bounds bounds) {
    return share_surviving([&](double share_failed) { return law.quantile(x, share_failed, bounds); }, seconds, bounds);
}

/// The figures of a regression beyond the median and B10. Each step adds to the prediction.
struct PredictionDetails {
    const Forecaster& model;
    const PredictSpec& request;
    Prediction& prediction;

    const Regression& regression = *model.regression;
    const LifeLaw& law = *regression.law;

    void add_all() {
        const Vector x = x_at(request.at);
        prediction.new_run = law.new_run(x, model.run_size.value_or(1)).mapped(life_seconds);
        add_acceleration();
        if (regression.has_effect_of(Factor::voltage)) prediction.endurance_exponent = endurance_exponent();

        // The rest is about single specimens.
        if (!model.run_size) return;
        prediction.classical_median = classical_life(x, 0.5);
        prediction.classical_b10 = classical_life(x, 0.1);
        for (const double share : request.quantiles) {
            prediction.quantiles.push_back({.given = share,
                                            .result = law.quantile(x, share, model.bounds).mapped(life_seconds),
                                            .classical = classical_life(x, share)});
        }
        for (const double seconds : request.survive_s) {
            Prediction::At share{.given = seconds, .result = survival(law, x, seconds, model.bounds)};
            if (regression.classical) share.classical = survival(*regression.classical, x, seconds, model.bounds);
            prediction.survival.push_back(share);
        }
        if (request.wanted_life_s) add_highest_voltage(*request.wanted_life_s);
    }

    [[nodiscard]] std::optional<Interval> classical_life(const Vector& x, double share) const {
        if (!regression.classical) return std::nullopt;
        return regression.classical->quantile(x, share, model.bounds).mapped(life_seconds);
    }

    [[nodiscard]] Vector x_at(const Condition& condition) const {
        return regression.x(code(model.coding, condition).value());
    }

    [[nodiscard]] Condition with_voltage(double log_volts) const {
        Condition other = request.at;
        other.set(Factor::voltage, std::exp(log_volts));
        return other;
    }

    [[nodiscard]] double own_log_volts() const { return std::log(*request.at[Factor::voltage]); }

    /// The request's condition, moved to the center of each range that the model has an effect of.
    [[nodiscard]] Condition center() const {
        Condition other = request.at;
        for (const auto& [factor, scale] : model.coding) {
            if (factor.is_category() || !regression.has_effect_of(factor)) continue;
            other.set(factor, settable_level(factor, scale, 0));
        }
        return other;
    }

    void add_acceleration() {
        const bool names_no_level = request.compared_with == Condition{};
        Condition other = names_no_level ? center() : request.at;
        for (const auto& [factor, level] : request.compared_with) {
            const FactorLevel* const own = request.at.find(factor);
            if (own != nullptr && *own == level) continue;
            if (!regression.has_effect_of(factor)) {
                prediction.warnings.push_back(
                    fmt::format("There is no acceleration factor, as the model has no effect of {}.", factor.name()));
                return;
            }
            other.set(factor, level);
        }
        if (other == request.at) return;
        if (const auto refusal = why_no_prediction(model, other)) {
            prediction.warnings.push_back(
                fmt::format("There is no acceleration factor against {}: {}.", show(other), refusal->reason));
            return;
        }

        prediction.acceleration = law.contrast(x_at(request.at) - x_at(other)).mapped(antilog);
        prediction.compared_with = other;
    }

    /// n = −∂ ln(life) / ∂ ln(V), by a central difference.
    [[nodiscard]] Interval endurance_exponent() const {
        // Just above a threshold, the step must not reach it.
        const Scale& scale = model.coding.at(Factor::voltage);
        const bool has_threshold = scale.transform == Transform::threshold && scale.threshold > 0;
        const double room = has_threshold ? own_log_volts() - std::log(scale.threshold) : 1;
        const double step = 1e-5 * std::min(1.0, room);

        const Vector below = x_at(with_voltage(own_log_volts() - step));
        const Vector above = x_at(with_voltage(own_log_volts() + step));
        return law.contrast((below - above) / (2 * step));
    }

    /// ln(V) at which this part of the wanted quantile is the wanted life. Infinite when there is none.
    [[nodiscard]] double log_volts_for(double life_s, IntervalPart part, double start) const {
        // The search covers a factor of 100.
        constexpr double first_step = 0.1;
        constexpr double reach = 4.6;

        const auto shortfall = [&](double log_volts) -> double {
            // Life has no end at or below a threshold.
            if (!code(model.coding, with_voltage(log_volts))) return -HUGE_VAL;
            const Interval life = law.quantile(x_at(with_voltage(log_volts)), request.wanted_quantile, model.bounds);
            return log_life(life_s) - life.*part;
        };
        return root_of(shortfall, start, first_step, reach);
    }

    void add_highest_voltage(double life_s) {
        std::vector<std::string>& warnings = prediction.warnings;
        if (!regression.has_effect_of(Factor::voltage)) {
            warnings.emplace_back("There is no highest voltage, as the model has no effect of voltage.");
            return;
        }

        const bool voltage_shortens_life = prediction.endurance_exponent->value > 0;
        const double best = voltage_shortens_life ? log_volts_for(life_s, &Interval::value, own_log_volts()) : INFINITY;
        if (std::isinf(best)) {
            warnings.push_back(
                fmt::format("The model finds no highest voltage for a life of {}.", show_seconds(life_s)));
            return;
        }

        const Interval log_volts{.value = best,
                                 .low = log_volts_for(life_s, &Interval::low, best),
                                 .high = log_volts_for(life_s, &Interval::high, best)};
        prediction.highest_voltage = log_volts.mapped(antilog);
        prediction.wanted_life_s = life_s;
        prediction.wanted_quantile = request.wanted_quantile;

        for (const std::string& warning : model.domain.extrapolation_warnings(with_voltage(best))) {
            const bool is_said_already = std::find(warnings.begin(), warnings.end(), warning) != warnings.end();
            if (!is_said_already) warnings.push_back("The highest voltage: " + warning);
        }
    }
};

}  // namespace

std::vector<std::string> ignored_level_warnings(const Forecaster& model, const Condition& at) {
    std::vector<std::string> warnings;
    for (const auto& [factor, level] : at) {
        const bool is_used = model.regression ? model.regression->has_effect_of(factor) : model.coding.has(factor);
        if (is_used || !model.domain.varies(factor)) continue;
        warnings.push_back(fmt::format("The model has no effect of {}, so it gives the same life at every level of it.",
                                       factor.name()));
    }
    return warnings;
}

Interval share_surviving(const std::function<Interval(double)>& quantile, double seconds, Bounds bounds) {
    // The search is in the logit of the share failed, between one in a billion and all but that.
    constexpr double first_step = 2;
    constexpr double reach = 21;

    const auto share_by = [&](IntervalPart part) {
        const auto excess = [&](double logit) {
            const double share_failed = 1 / (1 + std::exp(-logit));
            return quantile(share_failed).*part - log_life(seconds);
        };
        return 1 / (1 + std::exp(root_of(excess, 0, first_step, reach)));
    };
    return {.value = share_by(&Interval::value),
            .low = bounds == Bounds::upper ? 0 : share_by(&Interval::low),
            .high = bounds == Bounds::lower ? 1 : share_by(&Interval::high)};
}

Prediction Forecaster::operator()(const PredictSpec& request) const {
    if (request.mission) return predict_mission(*this, request);

    Prediction prediction{.at = request.at, .bounds = bounds};
    if (const auto refusal = why_no_prediction(*this, request.at)) {
        prediction.reason = refusal->reason;
        prediction.no_finite_life = refusal->no_finite_life;
        return prediction;
    }

    if (!request.brief) prediction.warnings = domain.extrapolation_warnings(request.at);
    prediction.outside_domain = !prediction.warnings.empty();
    if (!request.brief) {
        std::ranges::move(ignored_level_warnings(*this, request.at), std::back_inserter(prediction.warnings));
    }

    const Point point = *code(coding, request.at);
    if (!regression) {
        prediction.median = Interval{.value = life_seconds(median(point)), .low = 0, .high = INFINITY};
        prediction.warnings.emplace_back("A tree gives the mean of its nearest leaf, with no bounds.");
        return prediction;
    }
    if (!regression->missing.empty()) {
        prediction.warnings.push_back(fmt::format("This takes {} to be zero, and the bounds do not allow for that.",
                                                  fmt::join(term_names(regression->missing), ", ")));
    }

    const Vector x = regression->x(point);
    prediction.median = regression->law->quantile(x, 0.5, bounds).mapped(life_seconds);
    if (run_size) prediction.b10 = regression->law->quantile(x, 0.1, bounds).mapped(life_seconds);
    if (!request.brief) PredictionDetails{.model = *this, .request = request, .prediction = prediction}.add_all();
    return prediction;
}

}  // namespace twistbench
