#include "model/law/wanted_level.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include "model/math/roots.hpp"
#include "model/wording.hpp"

// The searches are in the coded level, in which a law with no square is straight.
namespace twistbench {
namespace {

using LogLifeAtCode = std::function<double(double)>;

/// The code at which `life` is `wanted`. Infinite, on the side where it would lie, when there is none.
double code_for_life(const LogLifeAtCode& life, double wanted, double start, bool shortens_life) {
    constexpr double first_step = 0.5;
    constexpr double reach = 500;
    // A bound may be infinite, which the solver cannot interpolate.
    constexpr double largest = 1e3;

    const bool is_too_long = life(start) > wanted;
    const double sign = is_too_long ? -1 : 1;
    const auto towards_root = [&](double code) { return std::clamp(sign * (life(code) - wanted), -largest, largest); };
    return first_crossing(towards_root, start, is_too_long == shortens_life ? first_step : -first_step, reach);
}

/// The end of all levels, on the code's side, where it has none.
double level_or_end(Factor factor, const Scale& scale, double code) {
    const bool is_temperature = factor.dimension() == Dimension::temperature;
    const bool is_positive = !is_temperature && scale.range.low > 0;
    const double level = std::isfinite(code) ? scale.decode(code) : NAN;
    const bool is_below_all = is_temperature ? level <= absolute_zero_celsius : is_positive && level <= 0;
    if (std::isfinite(level) && !is_below_all) return level;
    if (code > 0) return INFINITY;
    if (scale.transform == Transform::threshold) return scale.threshold;
    return is_positive ? 0 : -HUGE_VAL;
}

LogLifeAtCode quantile_part(const LevelSearch& search, double Interval::* part) {
    const bool is_median_itself = search.share_failed == 0.5 && part == &Interval::value;
    return [&search, part, is_median_itself](double code) {
        const Point point = search.start.with(search.factor, code);
        if (is_median_itself) return search.model.median(point);
        const Regression& regression = *search.model.regression;
        return regression.law->quantile(regression.x(point), search.share_failed, search.bounds).*part;
    };
}

struct FoundCode {
    double code = 0;
    bool shortens_life = true;
};

std::optional<FoundCode> search_code(const LevelSearch& search, double life_s) {
    constexpr double step = 1e-3;
    const LogLifeAtCode life = quantile_part(search, &Interval::value);
    const double start = search.start[search.factor];
    const bool shortens_life = life(start + step) < life(start - step);
    const double code = code_for_life(life, log_life(life_s), start, shortens_life);

    const Scale& scale = search.model.coding.at(search.factor);
    if (!std::isfinite(code) || level_or_end(search.factor, scale, code) != scale.decode(code)) return std::nullopt;
    return FoundCode{.code = code, .shortens_life = shortens_life};
}

Factor factor_to_solve_for(const Forecaster& model, const PredictSpec& request) {
    if (request.solve_for) return *request.solve_for;
    Factors numbers = model.coding.factors();
    std::erase_if(numbers, [](Factor factor) { return factor.is_category(); });
    return numbers.size() == 1 ? numbers.front() : Factor::voltage;
}

void add_wanted_level(const Forecaster& model, const PredictSpec& request, Factor factor, Prediction& prediction) {
    std::vector<std::string>& warnings = prediction.warnings;
    if (factor.is_category() || !model.regression->has_effect_of(factor)) {
        const char* why = factor.is_category() ? "it is a category" : "the model has no effect of it";
        warnings.push_back(fmt::format("No {} can be found for the wanted life, as {}.", factor.name(), why));
        return;
    }

    const LevelSearch search{.model = model,
                             .factor = factor,
                             .start = *code(model.coding, request.at),
                             .share_failed = request.wanted_quantile,
                             .bounds = prediction.bounds};
    prediction.wanted_level = search.bounded_level_for(*request.wanted_life_s);
    if (!prediction.wanted_level) {
        warnings.push_back(fmt::format("The model finds no {} for a life of {}.", factor.name(),
                                       show_seconds(*request.wanted_life_s)));
        return;
    }
    prediction.wanted_life_s = *request.wanted_life_s;
    prediction.wanted_quantile = request.wanted_quantile;

    Condition found = request.at;
    found.set(factor, prediction.wanted_level->level.value);
    for (const std::string& warning : model.domain.extrapolation_warnings(found)) {
        const bool is_said_already = std::ranges::find(warnings, warning) != warnings.end();
        if (!is_said_already) warnings.push_back(fmt::format("The {} for the wanted life: {}", factor.name(), warning));
    }
}

}  // namespace

std::optional<double> LevelSearch::level_for(double life_s) const {
    const auto found = search_code(*this, life_s);
    if (!found) return std::nullopt;
    return model.coding.at(factor).decode(found->code);
}

std::optional<WantedLevel> LevelSearch::bounded_level_for(double life_s) const {
    const auto found = search_code(*this, life_s);
    if (!found) return std::nullopt;

    const Scale& scale = model.coding.at(factor);
    const auto level_by = [&](double Interval::* part) {
        const double code =
            code_for_life(quantile_part(*this, part), log_life(life_s), found->code, found->shortens_life);
        return level_or_end(factor, scale, code);
    };
    const double safe = level_by(&Interval::low);
    const double hopeful = level_by(&Interval::high);
    return WantedLevel{
        .factor = factor,
        .level = {.value = scale.decode(found->code), .low = std::min(safe, hopeful), .high = std::max(safe, hopeful)},
        .shortens_life = found->shortens_life};
}

Prediction predict_with_wanted_level(const Forecaster& model, const PredictSpec& request) {
    const bool can_solve =
        request.wanted_life_s && !request.brief && !request.mission && model.regression && model.run_size;
    if (!can_solve) return model(request);

    const Factor factor = factor_to_solve_for(model, request);
    if (factor == Factor::voltage) {
        Prediction prediction = model(request);
        if (prediction.highest_voltage) prediction.wanted_level = WantedLevel{.level = *prediction.highest_voltage};
        return prediction;
    }

    PredictSpec plain = request;
    plain.wanted_life_s.reset();
    Prediction prediction = model(plain);
    if (prediction.median) add_wanted_level(model, request, factor, prediction);
    return prediction;
}

}  // namespace twistbench
