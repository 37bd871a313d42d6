#include "model/exposure/cycling.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "model/exposure/program_runs.hpp"
#include "model/exposure/stress_path.hpp"
#include "model/fit/design_matrix.hpp"
#include "model/plain_numbers.hpp"

namespace twistbench {
namespace {

bool is_cycled(const RunSample& cell) {
    return cell.path && cell.path->program().type == ProgramType::cycle;
}

/// Where in a cycle the specimens fail says something of the law too, but only if cycling does no harm of its own.
bool shows_law_without_cycles(const Sample& sample, Factor cycled) {
    std::optional<Range<double>> levels;
    for (const RunSample& cell : sample) {
        if (is_cycled(cell) || cell.failures() == 0) continue;
        for (const Condition& tested : tested_conditions(cell)) widen(levels, tested[cycled]);
    }
    return levels && levels->low < levels->high;
}

/// The effect of being cycled, as one more term of the model. Empty when the data cannot carry it.
std::optional<Effect> effect_of_cycling(const FittedLaw& fitted) {
    const Factor cycling = Factor::category("under cycles");
    const Term term{.parts = {{cycling, {.category = "yes", .category_code = 1}}}};
    Sample sample = fitted.sample;
    for (RunSample& cell : sample) {
        if (is_cycled(cell)) cell.point.set(cycling, 1);
    }

    Terms terms = fitted.regression().terms;
    terms.push_back(term);
    ModelSpec spec = fitted.spec;
    spec.terms = terms;
    try {
        const Regression larger = fit_regression(spec, terms, sample, fitted.analysis_spec.confidence);
        // Without the run effect, the chance in a run or two would pass for harm.
        if (!larger.missing.empty() || larger.has_run_effect != fitted.regression().has_run_effect) return std::nullopt;

        ModelResult described;
        larger.law->describe(larger.terms, described);
        return described.terms.back();
    } catch (const NotEstimable&) {
        return std::nullopt;
    }
}

std::string cycling_verdict(const Interval& ratio, double p, Factor cycled) {
    constexpr double least_shown = 1e-4;
    const std::string figures =
        fmt::format("Cycled runs live {} times ({} to {}, p {}) what their time at each {} explains",
                    show_plain(ratio.value), show_plain(ratio.low), show_plain(ratio.high),
                    p < least_shown ? "<0.0001" : fmt::format("{:.4f}", p), cycled.name());
    if (ratio.high < 1) return figures + ": cycling does harm of its own, or the law is wrong.";
    if (ratio.low > 1) return figures + ": the law may be wrong, or the specimens may lag behind the chamber.";
    return figures + ", so no harm from cycling itself shows.";
}

}  // namespace

std::optional<CyclingTest> test_cycling(const FittedLaw& fitted) {
    Sample cycled = fitted.sample;
    std::erase_if(cycled, [](const RunSample& cell) { return !is_cycled(cell); });
    if (cycled.empty()) return std::nullopt;

    const Factor factor = cycled.front().path->moved.front();
    CyclingTest test{.runs = run_numbers(cycled)};
    const auto without_test = [&](const std::string& why) {
        test.verdict = fmt::format("Whether cycling does harm of its own cannot be tested: {}.", why);
        return test;
    };
    if (failures_in(cycled) == 0) return without_test("no cycled specimen has failed yet");
    if (!shows_law_without_cycles(fitted.sample, factor)) {
        return without_test(fmt::format("it takes failures at two levels of {} with no cycle", factor.name()));
    }

    const std::optional<Effect> effect = effect_of_cycling(fitted);
    if (!effect || !effect->uncertainty) return without_test("the runs cannot tell that from the model's terms");

    const Interval decades{
        .value = effect->estimate, .low = effect->uncertainty->low, .high = effect->uncertainty->high};
    test.ratio = decades.mapped([](double exponent) { return std::pow(10.0, exponent); });
    test.p = effect->uncertainty->p;
    test.verdict = cycling_verdict(*test.ratio, *test.p, factor);
    return test;
}

}  // namespace twistbench
