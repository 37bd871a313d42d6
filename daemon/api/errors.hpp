#pragma once

#include <exception>
#include <stdexcept>
#include <string>

#include "daemon/api/http.hpp"

namespace twistbench {

/// The state of the bench is unknown.
class Unavailable : public std::runtime_error {
    using std::runtime_error::runtime_error;
};

HttpResponse error_response(unsigned status, const std::string& message);
/// The response that fits what a route has thrown.
HttpResponse response_to(const std::exception& error, HttpMethod method);

}  // namespace twistbench
