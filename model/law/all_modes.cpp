#include "model/law/all_modes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <memory>

#include "model/math/roots.hpp"

// A specimen survives all modes with the probability exp(−ΣH), where H is a mode's cumulative hazard. The modes' fits
// are independent, so the bounds on the sum follow from those on each H (Zou and Donner, Statist. Med. 27, 2008):
//     low = ΣH − √Σ(H − H_low)²        high = ΣH + √Σ(H_high − H)²
namespace twistbench {
namespace {

/// ln H at which each mode is asked for its life. Between them its curve is taken as straight, as a Weibull's is.
constexpr std::array<double, 28> log_hazards{-16,  -12,  -10,  -8,    -7,  -6,    -5.5, -5,    -4.5, -4,
                                             -3.5, -3,   -2.6, -2.25, -2,  -1.75, -1.5, -1.25, -1,   -0.75,
                                             -0.5, -0.3, 0,    0.3,   0.6, 1,     1.7,  2.5};

/// One mode's lives at `log_hazards`.
using HazardCurve = std::vector<Prediction::At>;

/// H at which this part of the curve reaches the time.
double hazard_at(const HazardCurve& curve, double Interval::* part, double log_seconds) {
    const auto log_time = [&](std::size_t i) { return std::log(curve[i].result.*part); };
    std::size_t above = 1;
    while (above + 1 < curve.size() && log_time(above) < log_seconds) ++above;
    const std::size_t below = above - 1;

    // A bound that the data do not set gives the hazard no bound either.
    if (log_time(above) == -HUGE_VAL) return INFINITY;
    if (log_time(below) == HUGE_VAL) return 0;
    if (log_time(below) == -HUGE_VAL) return std::exp(log_hazards.at(above));
    const double rise = log_time(above) - log_time(below);
    const double along = rise > 0 ? (log_seconds - log_time(below)) / rise : 0;
    constexpr double largest_log = 50;
    return std::exp(std::min(largest_log, std::lerp(log_hazards.at(below), log_hazards.at(above), along)));
}

Interval total_hazard(const std::vector<HazardCurve>& curves, double log_seconds) {
    double sum = 0;
    double squares_below = 0;
    double squares_above = 0;
    double largest_low = 0;
    for (const HazardCurve& curve : curves) {
        const double hazard = hazard_at(curve, &Interval::value, log_seconds);
        const double low = hazard_at(curve, &Interval::high, log_seconds);
        sum += hazard;
        squares_below += std::pow(hazard - low, 2);
        squares_above += std::pow(hazard_at(curve, &Interval::low, log_seconds) - hazard, 2);
        largest_low = std::max(largest_low, low);
    }
    // With no mode bounded on that side, as with a one-sided bound, neither is the sum.
    const double low = largest_low > 0 ? std::max(largest_low, sum - std::sqrt(squares_below)) : 0;
    return {.value = sum, .low = low, .high = sum + std::sqrt(squares_above)};
}

/// In seconds.
Interval life_under(const std::vector<HazardCurve>& curves, double share_failed) {
    const double wanted = -std::log1p(-share_failed);
    const auto time_by = [&](double Interval::* part, double start) {
        constexpr double reach = 60;
        const auto excess = [&](double log_seconds) {
            return std::min(total_hazard(curves, log_seconds).*part / wanted, 1e3) - 1;
        };
        const double side = excess(start) < 0 ? 1 : -1;
        return first_crossing([&](double log_seconds) { return side * excess(log_seconds); }, start, side, reach);
    };
    const double value = time_by(&Interval::value, std::log(curves.front()[log_hazards.size() / 2].result.value));
    return {.value = std::exp(value),
            .low = std::exp(time_by(&Interval::high, value)),
            .high = std::exp(time_by(&Interval::low, value))};
}

void add_lives_under(const std::vector<HazardCurve>& curves, const PredictSpec& request, Prediction& prediction) {
    prediction.median = life_under(curves, 0.5);
    prediction.b10 = life_under(curves, 0.1);
    for (const double share : request.quantiles) {
        prediction.quantiles.push_back({.given = share, .result = life_under(curves, share)});
    }
    for (const double seconds : request.survive_s) {
        const Interval hazard = total_hazard(curves, std::log(seconds));
        const Interval share{
            .value = std::exp(-hazard.value), .low = std::exp(-hazard.high), .high = std::exp(-hazard.low)};
        prediction.survival.push_back({.given = seconds, .result = share});
    }
}

struct AllModes {
    std::vector<ModeResult> modes;
    std::function<Prediction(const PredictSpec&)> pooled;

    [[nodiscard]] Prediction predict(const PredictSpec& request) const {
        PredictSpec curve_request{.at = request.at, .compared_with = request.at, .mission = request.mission};
        for (const double log_hazard : log_hazards) {
            curve_request.quantiles.push_back(-std::expm1(-std::exp(log_hazard)));
        }

        Prediction prediction{.at = request.at, .mission = request.mission};
        std::vector<HazardCurve> curves;
        for (const ModeResult& mode : modes) {
            if (!mode.model.predict) return without_fit_of(mode, mode.model.reason, request);
            const Prediction own = mode.model.predict(curve_request);
            if (own.no_finite_life) continue;
            if (own.quantiles.empty()) return without_fit_of(mode, own.reason, request);

            curves.push_back(own.quantiles);
            prediction.bounds = own.bounds;
            if (own.outside_domain) prediction.outside_domain = true;
            for (const std::string& caution : mode.model.cautions) {
                prediction.warnings.push_back(fmt::format("Of {}: {}", mode_title(mode), caution));
            }
        }
        if (curves.empty()) return modes.front().model.predict(request);

        add_lives_under(curves, request, prediction);
        if (prediction.outside_domain) {
            prediction.warnings.emplace_back(
                "This condition is outside the tested domain, where a mode that the test never showed may come first.");
        }
        return prediction;
    }

    [[nodiscard]] Prediction without_fit_of(const ModeResult& mode, const std::string& reason,
                                            const PredictSpec& request) const {
        const std::string lack = fmt::format("there is no life for {} alone: {}", mode_title(mode), reason);
        if (!pooled) return {.at = request.at, .reason = lack, .mission = request.mission};
        Prediction prediction = pooled(request);
        prediction.warnings.push_back(fmt::format("This takes all failures as of one mode, as {}.", lack));
        return prediction;
    }
};

}  // namespace

std::string mode_title(const ModeResult& mode) {
    return mode.mode.empty() ? "the failures with no mode" : "the mode " + mode.mode;
}

std::function<Prediction(const PredictSpec&)> all_modes_predictor(const std::vector<ModeResult>& modes,
                                                                  const ModelResult& pooled) {
    const auto all = std::make_shared<const AllModes>(AllModes{.modes = modes, .pooled = pooled.predict});
    return [all](const PredictSpec& request) { return all->predict(request); };
}

}  // namespace twistbench
