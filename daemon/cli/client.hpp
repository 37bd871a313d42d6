#pragma once

#include "daemon/cli/verb.hpp"
#include "daemon/report/json.hpp"

/// The command line's side of the API. The daemon's refusals are thrown, as BadInput where the input was at fault.
namespace twistbench {

Json get_from_daemon(const Arguments& arguments, const std::string& route,
                     std::chrono::seconds patience = std::chrono::seconds{15});
/// Adds --operator to the body.
Json post_to_daemon(const Arguments& arguments, const std::string& route, Json body = Json::object(),
                    std::chrono::seconds patience = std::chrono::seconds{15});

}  // namespace twistbench
