#pragma once

#include <benchmark/benchmark.h>

#include <algorithm>
#include <ctime>
#include <string>
#include <utility>
#include <vector>

#include "drivers/bench_io.hpp"
#include "model/math/summary.hpp"

namespace twistbench {

template <class Work>
double seconds_for(Work&& work) {
    const Instant start = BenchClock::now();
    std::forward<Work>(work)();
    return to_seconds(BenchClock::now() - start);
}

template <class Work>
double milliseconds_for(Work&& work) {
    return 1e3 * seconds_for(std::forward<Work>(work));
}

inline double seconds_on(clockid_t clock) {
    timespec time{};
    clock_gettime(clock, &time);
    return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) / 1e9;
}

inline double thread_cpu_seconds() {
    return seconds_on(CLOCK_THREAD_CPUTIME_ID);
}

inline double percentile(std::vector<double> values, double share) {
    std::sort(values.begin(), values.end());
    return sorted_quantile(values, share);
}

inline void report(benchmark::State& state, const std::string& name, const std::vector<double>& milliseconds) {
    state.counters[name + "_median_ms"] = percentile(milliseconds, 0.5);
    state.counters[name + "_p99_ms"] = percentile(milliseconds, 0.99);
    state.counters[name + "_count"] = static_cast<double>(milliseconds.size());
}

/// For a benchmark that takes its own samples.
inline void once(benchmark::internal::Benchmark* benchmark) {
    benchmark->Iterations(1)->Unit(benchmark::kSecond);
}

}  // namespace twistbench
