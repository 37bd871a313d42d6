#include "daemon/api/errors.hpp"

#include <fmt/format.h>

#include "config/problems.hpp"
#include "daemon/report/json.hpp"
#include "daemon/service/daemon.hpp"

namespace twistbench {
namespace {

template <class Kind>
bool is_a(const std::exception& error) {
    return dynamic_cast<const Kind*>(&error) != nullptr;
}

/// Nothing says whether it came before a commit or after, and even a commit that fails may have landed.
const char* advice_after_unknown_error(HttpMethod method) {
    if (method == HttpMethod::get) return "Nothing was changed; check the disk and the daemon's log.";
    return "It may have been carried out all the same: look at `twistbench status` and `twistbench log` before you "
           "repeat it, and check the disk.";
}

}  // namespace

HttpResponse error_response(unsigned status, const std::string& message) {
    return {.status = status, .body = json_text({{"error", message}})};
}

HttpResponse response_to(const std::exception& error, HttpMethod method) {
    if (is_a<BadInput>(error)) return error_response(http_status::bad_request, error.what());
    if (is_a<Refusal>(error)) return error_response(http_status::conflict, error.what());
    if (is_a<Unavailable>(error)) return error_response(http_status::unavailable, error.what());
    return error_response(http_status::internal_error,
                          fmt::format("That failed: {}. {}", error.what(), advice_after_unknown_error(method)));
}

}  // namespace twistbench
