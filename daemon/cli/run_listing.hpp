#pragma once

#include "daemon/cli/arguments.hpp"

/// The verbs that show a campaign's runs, and the files that are stored with it. Each returns the exit status.
namespace twistbench {

int list_runs(const Arguments& arguments);
int list_waves(const Arguments& arguments);
int print_bench_file(const Arguments& arguments);
int print_campaign_file(const Arguments& arguments);

}  // namespace twistbench
