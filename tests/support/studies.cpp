#include "tests/support/studies.hpp"

#include <algorithm>
#include <span>

#include "drivers/sim/specimens.hpp"
#include "model/fit/prediction.hpp"
#include "model/fit/selection.hpp"
#include "tests/support/files.hpp"

namespace twistbench {
namespace {

Prediction predict_at(const Condition& at, const LifespanTable& table, Method method, Variation variation) {
    const Coding coding = published_campaign().coding();
    const ModelSpec spec{.method = method, .variation = variation};
    std::size_t uncoded = 0;
    std::vector<std::string> warnings;
    const Sample sample = select_for(spec, group_by_run(table, coding, uncoded), warnings);
    const auto regression = std::make_shared<const Regression>(
        fit_regression(spec, expand(TermSet::factorial, modelled_factors(coding)), sample, 0.95));
    return Forecaster{coding,
                      {sample, coding},
                      6,
                      linear_predictor(regression->terms, regression->law->coefficients(), regression->law->scatter()),
                      regression}({at});
}

bool holds(const std::optional<Interval>& interval, double value) {
    return interval && interval->low <= value && value <= interval->high;
}

}  // namespace

LifespanTable censored_campaign(const TrueLaw& law, int runs, Random& random) {
    LifespanTable table;
    for (const PlannedRun& run : std::span{published_campaign().runs}.first(static_cast<std::size_t>(runs))) {
        std::vector<double> lives = draw_lives(law, run.stress, 6, random);
        std::sort(lives.begin(), lives.end());
        for (const double life : lives)
            table.push_back({run.number, condition_of(run.stress),
                             life <= lives[3] ? Lifespan::exactly(life) : Lifespan::survived(lives[3])});
    }
    return table;
}

Coverage study_coverage(Method method, Variation variation, int runs, int campaigns, double sigma_run) {
    const TrueLaw law{
        .distribution = method == Method::weibull ? LifeDistribution::weibull : LifeDistribution::lognormal,
        .sigma = method == Method::weibull ? TrueLaw{}.sigma : 0.15,
        .sigma_run = sigma_run};
    const Condition use = published_campaign().analysis.predictions.at(0).at;
    // The true quantiles come from brute force, not from the code under study.
    Random population{0};
    std::vector<double> lives(400'000);
    for (double& life : lives) life = draw_specimens(law, 1, population)[0].offset;
    std::sort(lives.begin(), lives.end());
    const auto truth = [&](double share) {
        return 60 * std::pow(10, law.log10_minutes(stress_of(use)) + sorted_quantile(lives, share));
    };
    Coverage coverage;
    for (int i = 0; i < campaigns; ++i) {
        Random random{1, static_cast<std::uint64_t>(i)};
        const Prediction prediction = predict_at(use, censored_campaign(law, runs, random), method, variation);
        coverage.median += holds(prediction.median, truth(0.5)) ? 100.0 / campaigns : 0;
        coverage.b10 += holds(prediction.b10, truth(0.1)) ? 100.0 / campaigns : 0;
        if (prediction.b10) coverage.width += std::log10(prediction.b10->high / prediction.b10->low) / campaigns;
    }
    return coverage;
}

LeftOutCoverage study_left_out_runs(Method method, Variation variation) {
    LeftOutCoverage coverage;
    for (const PlannedRun& run : published_campaign().runs) {
        LifespanTable others;
        double mean_log = 0;
        for (const SpecimenResult& row : published_pairs())
            row.run == run.number ? void(mean_log += std::log(row.life.value_s) / 6) : others.push_back(row);
        const Prediction prediction = predict_at(condition_of(run.stress), others, method, variation);
        coverage.held += holds(prediction.new_run, std::exp(mean_log)) ? 1 : 0;
        coverage.width += std::log10(prediction.new_run->high / prediction.new_run->low) / 32;
    }
    return coverage;
}

LifespanTable large_table(std::int64_t specimens) {
    Random random{1};
    const TrueLaw law;
    LifespanTable table;
    for (int run = 1; std::ssize(table) < specimens; ++run) {
        const Stress stress{{std::round(random.uniform(1000, 3000))},
                            {std::round(random.uniform(5e3, 15e3))},
                            {std::round(random.uniform(-55, 180))}};
        for (const SimulatedSpecimen& one : draw_specimens(law, 6, random))
            table.push_back({run, condition_of(stress),
                             Lifespan::exactly(60 * std::pow(10, law.log10_minutes(stress) + one.offset))});
    }
    table.resize(static_cast<std::size_t>(specimens));
    return table;
}

}  // namespace twistbench
