#pragma once

#include <string>

#include "daemon/api/gate.hpp"
#include "daemon/api/http.hpp"
#include "daemon/service/daemon.hpp"

namespace twistbench {

/// All that the daemon serves: the API, the dashboard, the report and the metrics, behind the gate.
/// `address` is the dashboard's, like "http://127.0.0.1:8470/", or empty when it is off.
HttpHandler site_handler(Daemon& daemon, Gate gate, const std::string& address);

}  // namespace twistbench
