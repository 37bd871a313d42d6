#include "daemon/control/parts/plateau_watch.hpp"

#include <algorithm>
#include <cmath>

namespace twistbench {
namespace {

/// A block lasts at least this part of the time before it.
constexpr int blocks_in_time_so_far = 4;
constexpr int least_reads_a_block = 2;

}  // namespace

void PlateauWatch::restart(Instant now) {
    started_at_ = now;
    block_ = {.start = now};
    previous_mean_.reset();
    plateau_.reset();
}

void PlateauWatch::take(double value, Instant at) {
    block_.sum += value;
    ++block_.reads;
    const Duration length = std::max(shortest_, (block_.start - started_at_) / blocks_in_time_so_far);
    if (at - block_.start < length || block_.reads < least_reads_a_block) return;

    const double mean = block_.sum / block_.reads;
    plateau_.reset();
    if (previous_mean_ && std::abs(mean - *previous_mean_) <= resolution_) plateau_ = mean;
    previous_mean_ = mean;
    block_ = {.start = at};
}

}  // namespace twistbench
