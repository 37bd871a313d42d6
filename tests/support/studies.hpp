#pragma once

#include <cstdint>

#include "config/simulation.hpp"
#include "model/analysis_result.hpp"
#include "model/analysis_spec.hpp"
#include "model/lifespan.hpp"
#include "model/random.hpp"

/// Seeded studies of the intervals. The tests run them briefly, and the benchmarks at length.
namespace twistbench {

/// The first `runs` runs of the published design under the default law, each stopped at its fourth failure of six.
LifespanTable censored_campaign(const TrueLaw& law, int runs, Random& random);

struct Coverage {
    /// In percent of the campaigns.
    double median = 0;
    double b10 = 0;
    /// The mean width of the B10 interval, in log10.
    double width = 0;
};

/// How often the intervals at 1 kV, 5 kHz and 120 °C hold the true values. A campaign with no interval is a miss.
Coverage study_coverage(Method method, Variation variation, int runs, int campaigns,
                        double sigma_run = TrueLaw{}.sigma_run);

struct LeftOutCoverage {
    int held = 0;
    /// The mean width of the interval, in log10.
    double width = 0;
};

/// Each published run's mean log life against the `new_run` interval of the factorial model of the other 31.
LeftOutCoverage study_left_out_runs(Method method, Variation variation);

/// Runs of six, each at a stress of its own, so that summing by run saves no more than in a real campaign.
LifespanTable large_table(std::int64_t specimens);

}  // namespace twistbench
