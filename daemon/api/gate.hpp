#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "daemon/api/http.hpp"

namespace twistbench {

/// Who may do what over TCP. The Unix socket is guarded by its own permissions.
class Gate {
public:
    /// `host_names` are further ones under which the dashboard may be reached.
    Gate(std::string token, std::vector<std::string> host_names)
        : token_{std::move(token)}, host_names_{std::move(host_names)} {}

    /// The refusal, if the request is not to be answered.
    [[nodiscard]] std::optional<HttpResponse> refuse(const HttpRequest& request) const;
    [[nodiscard]] bool may_operate(const HttpRequest& request) const;
    [[nodiscard]] const std::string& token() const { return token_; }
    [[nodiscard]] std::string link_to(const std::string& address) const { return address + "#token=" + token_; }

private:
    [[nodiscard]] bool is_own_host(const std::string& host) const;

    std::string token_;
    std::vector<std::string> host_names_;
};

/// The token in this file, which is made for the daemon's user and group if need be. It outlives a restart, so that an
/// open dashboard's STOP goes on working.
std::string load_token(const std::string& path);

}  // namespace twistbench
