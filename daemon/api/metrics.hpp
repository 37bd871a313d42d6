#pragma once

#include <string>

#include "daemon/service/daemon.hpp"

namespace twistbench {

/// Prometheus's text format. While the control loop does not answer, there is only `twistbench_up 0`.
std::string metrics_text(const Daemon& daemon);

}  // namespace twistbench
