#include "daemon/cli/client.hpp"

#include "config/problems.hpp"
#include "daemon/api/http.hpp"

namespace twistbench {
namespace {

Json call(const Arguments& arguments, const std::string& method, const std::string& route, const std::string& body,
          std::chrono::seconds patience) {
    const HttpResponse response = call_daemon(arguments.socket(), method, "/api/v1/" + route, body, patience);
    Json json = Json::parse(response.body, nullptr, false);
    if (!json.is_object())
        throw std::runtime_error{"What answers at " + arguments.socket() +
                                 " is not a twistbench daemon. Check --socket."};
    if (response.status == 200) return json;
    const std::string message = json.value("error", "The daemon refused.");
    if (response.status == 400 || response.status == 413) throw BadInput{message};
    throw std::runtime_error{message};
}

}  // namespace

Json get_from_daemon(const Arguments& arguments, const std::string& route, std::chrono::seconds patience) {
    return call(arguments, "GET", route, "", patience);
}

Json post_to_daemon(const Arguments& arguments, const std::string& route, Json body, std::chrono::seconds patience) {
    if (arguments.has("--operator")) body["operator"] = arguments.text("--operator");
    return call(arguments, "POST", route, json_text(body), patience);
}

}  // namespace twistbench
