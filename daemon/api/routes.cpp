#include "daemon/api/routes.hpp"

#include <fmt/format.h>

#include "daemon/api/errors.hpp"
#include "daemon/api/route_table.hpp"

namespace twistbench {
namespace {

constexpr std::string_view api_root = "/api/v1/";

RouteTable all_routes() {
    RouteTable routes;
    add_reading_routes(routes);
    add_writing_routes(routes);
    return routes;
}

const Route* find_route(std::string_view path) {
    static const RouteTable routes = all_routes();
    if (!path.starts_with(api_root)) return nullptr;
    const auto found = routes.find(path.substr(api_root.size()));
    if (found == routes.end()) return nullptr;
    return &found->second;
}

}  // namespace

HttpResponse answer_api(Daemon& daemon, UserNames& users, ApiMemory& memory, const HttpRequest& request,
                        bool authorized) {
    const Route* route = find_route(request.path);
    if (route == nullptr) {
        return error_response(http_status::not_found,
                              "There is no such route. The API's routes start with /api/v1/, as in /api/v1/status.");
    }
    if (request.method != route->method) {
        const char* method = route->method == HttpMethod::get ? "GET" : "POST";
        return error_response(http_status::method_not_allowed, fmt::format("This route takes {}.", method));
    }
    if (route->lane != Lane::stop) {
        for (const auto& [name, value] : request.query) require_known(name, "parameter", route->parameters);
    }

    const Call call{.daemon = daemon, .users = users, .memory = memory, .request = request, .authorized = authorized};
    return {.body = route->answer(call)};
}

Lane api_lane(std::string_view path) {
    const Route* route = find_route(path);
    if (route == nullptr) return Lane::quick;
    return route->lane;
}

}  // namespace twistbench
