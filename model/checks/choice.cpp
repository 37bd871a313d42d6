#include "model/checks/choice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "model/sample.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// What speaks against quoting a model, the worst first. The tuples compare in that order.
auto drawbacks(const ModelResult& model, std::size_t most_used) {
    const ModelSpec& spec = model.spec;
    const bool chosen_on_data = spec.method == Method::tree || spec.method == Method::hybrid;
    return std::array{spec.min_lifespan_s.has_value(),
                      chosen_on_data || !model.sigma,
                      spec.response != Response::specimen,
                      model.n < most_used,
                      !model.sigma_run,
                      model.status == FitStatus::reduced};
}

constexpr auto drawback_words =
    spelled("selects on the response", "has no sound intervals", "gives no quantile of specimens", "leaves data out",
            "has intervals that ignore the scatter between runs", "is reduced");

/// Whether a's squared errors on the runs that both have predicted exceed b's by more than their standard error.
bool is_clearly_worse(const ModelResult& a, const ModelResult& b) {
    if (!a.checks.unseen || !b.checks.unseen) return false;
    std::map<std::pair<int, double>, double> errors;
    for (const Score::Run& run : b.checks.unseen->runs) errors[{run.number, run.mean_s.value}] = run.error;
    std::vector<double> excess;
    for (const Score::Run& run : a.checks.unseen->runs) {
        if (const auto other = errors.find({run.number, run.mean_s.value}); other != errors.end())
            excess.push_back(run.error * run.error - other->second * other->second);
    }
    return excess.size() > 2 && mean_of(excess) > 1e-9 + sd_of(excess) / std::sqrt(static_cast<double>(excess.size()));
}

std::string explain(const ModelResult& best, const std::vector<const ModelResult*>& fitted,
                    const std::vector<const ModelResult*>& equals, std::size_t most_used, std::size_t usable) {
    std::string text = fmt::format("It uses {}{}", best.n == usable ? "all " : "",
                                   counted(best.n, best.spec.response == Response::specimen ? "specimen" : "value"));
    text += best.sigma_run ? ", and its intervals allow for the scatter between runs." : ".";
    if (best.checks.unseen)
        text += fmt::format(" It misses the mean life of a run that it has not seen by {:.0f} % on average.",
                            best.checks.unseen->rel_mean);
    const auto rivals = static_cast<std::size_t>(std::count_if(
        equals.begin(), equals.end(), [&](const ModelResult* model) { return model->n == best.n && model->aicc; }));
    if (rivals > 1 && best.aicc)
        text += fmt::format(" Of the {} that are as sound and predict about as well, it has the lowest AICc.",
                            counted(rivals, "model"));
    const auto error_of = [](const ModelResult* model) {
        return model->checks.unseen ? model->checks.unseen->rms : INFINITY;
    };
    const ModelResult& closest = **std::min_element(
        fitted.begin(), fitted.end(), [&](const auto* a, const auto* b) { return error_of(a) < error_of(b); });
    const auto own = drawbacks(best, most_used);
    const auto other = drawbacks(closest, most_used);
    if (const auto first = std::mismatch(own.begin(), own.end(), other.begin()).first;
        first != own.end() && error_of(&closest) < error_of(&best)) {
        text += fmt::format(" {} predicts {}closer, but {}.", closest.spec.name,
                            is_clearly_worse(best, closest) ? "clearly " : "a little ",
                            drawback_words.at(static_cast<std::size_t>(first - own.begin())));
    }
    return text;
}

}  // namespace

void recommend(Analysis& analysis, std::size_t usable) {
    std::vector<const ModelResult*> fitted;
    std::size_t most_used = 0;
    for (const ModelResult& model : analysis.models) {
        if (model.status == FitStatus::not_estimable) continue;
        fitted.push_back(&model);
        most_used = std::max(most_used, model.n);
    }
    if (fitted.empty()) return;
    const auto sounder = [&](const ModelResult* a, const ModelResult* b) {
        return drawbacks(*a, most_used) < drawbacks(*b, most_used);
    };
    const ModelResult* soundest = *std::min_element(fitted.begin(), fitted.end(), sounder);
    std::vector<const ModelResult*> peers;
    std::copy_if(fitted.begin(), fitted.end(), std::back_inserter(peers),
                 [&](const ModelResult* model) { return !sounder(soundest, model); });
    std::vector<const ModelResult*> equals;
    std::copy_if(peers.begin(), peers.end(), std::back_inserter(equals), [&](const ModelResult* model) {
        return std::none_of(peers.begin(), peers.end(),
                            [&](const ModelResult* other) { return is_clearly_worse(*model, *other); });
    });
    if (equals.empty()) equals = peers;
    // AICc compares only fits of the same data, so the larger fit goes first.
    const auto rank = [](const ModelResult* model) {
        return std::pair{-static_cast<double>(model->n), std::round(model->aicc.value_or(INFINITY) * 1e3)};
    };
    const ModelResult* best = *std::min_element(equals.begin(), equals.end(),
                                                [&](const auto* a, const auto* b) { return rank(a) < rank(b); });
    analysis.recommended = static_cast<std::size_t>(best - analysis.models.data());
    analysis.recommended_because = explain(*best, fitted, equals, most_used, usable);
}

}  // namespace twistbench
