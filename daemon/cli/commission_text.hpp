#pragma once

#include <optional>
#include <string>

#include "daemon/commission/standing.hpp"
#include "daemon/records/commissioning.hpp"
#include "daemon/report/json.hpp"

/// A commissioning's result. Its standing is empty where there is no bench file to hold it against.
namespace twistbench {

std::string commissioning_text(const Commissioning& done, const std::optional<CommissioningStanding>& standing);
Json commissioning_json(const Commissioning& done, const std::optional<CommissioningStanding>& standing);

}  // namespace twistbench
