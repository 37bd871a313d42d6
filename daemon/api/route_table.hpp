#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <utility>

#include "daemon/api/call.hpp"
#include "daemon/api/http.hpp"
#include "daemon/report/json.hpp"

namespace twistbench {

using JsonAnswer = std::function<Json(const Call&)>;
/// JSON that is written out already.
using TextAnswer = std::function<std::string(const Call&)>;

inline TextAnswer as_text(JsonAnswer answer) {
    return [answer = std::move(answer)](const Call& call) { return json_text(answer(call)); };
}

struct Route {
    HttpMethod method = HttpMethod::get;
    Lane lane = Lane::slow;
    TextAnswer answer;
    KnownNames parameters;
};

/// By the name that follows /api/v1/.
using RouteTable = std::map<std::string_view, Route>;

inline Route get_text_route(Lane lane, TextAnswer answer, KnownNames parameters = {}) {
    return {.method = HttpMethod::get, .lane = lane, .answer = std::move(answer), .parameters = std::move(parameters)};
}

inline Route get_route(Lane lane, JsonAnswer answer, KnownNames parameters = {}) {
    return get_text_route(lane, as_text(std::move(answer)), std::move(parameters));
}

inline Route post_route(Lane lane, JsonAnswer answer) {
    return {.method = HttpMethod::post, .lane = lane, .answer = as_text(std::move(answer))};
}

void add_reading_routes(RouteTable& routes);
void add_writing_routes(RouteTable& routes);

enum class FinishTimeEstimates { included, omitted };

/// The status, which most requests that change something answer with too.
Json describe_bench(const Call& call, FinishTimeEstimates estimates = FinishTimeEstimates::included);

}  // namespace twistbench
