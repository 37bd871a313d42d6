#pragma once

#include <functional>
#include <map>
#include <string_view>
#include <utility>

#include "daemon/api/call.hpp"
#include "daemon/api/http.hpp"
#include "daemon/report/json.hpp"

namespace twistbench {

struct Route {
    HttpMethod method = HttpMethod::get;
    Lane lane = Lane::slow;
    std::function<Json(const Call&)> answer;
    KnownNames parameters;
};

/// By the name that follows /api/v1/.
using RouteTable = std::map<std::string_view, Route>;

inline Route get_route(Lane lane, std::function<Json(const Call&)> answer, KnownNames parameters = {}) {
    return {.method = HttpMethod::get, .lane = lane, .answer = std::move(answer), .parameters = std::move(parameters)};
}

inline Route post_route(Lane lane, std::function<Json(const Call&)> answer) {
    return {.method = HttpMethod::post, .lane = lane, .answer = std::move(answer)};
}

void add_reading_routes(RouteTable& routes);
void add_writing_routes(RouteTable& routes);

enum class FinishTimeEstimates { included, omitted };

/// The status, which most requests that change something answer with too.
Json describe_bench(const Call& call, FinishTimeEstimates estimates = FinishTimeEstimates::included);

}  // namespace twistbench
