#pragma once

#include <string>

#include "tests/benchmarks/child.hpp"
#include "tests/support/files.hpp"

namespace twistbench {

/// Has the built program run the published campaign on the simulated bench, with the published lives.
inline void replay_published_into(const std::string& db) {
    const std::string lives = in_source("data/twisted_pairs.csv");
    Child replay{{"run", published_campaign().source.name, "--simulate", "--replay", lives, "--db", db}};
    replay.wait();
}

}  // namespace twistbench
