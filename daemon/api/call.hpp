#pragma once

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/api/brief_fits.hpp"
#include "daemon/api/http.hpp"
#include "daemon/api/request_body.hpp"
#include "daemon/api/shared_answers.hpp"
#include "daemon/os/users.hpp"
#include "daemon/service/daemon.hpp"
#include "daemon/store/queries.hpp"

namespace twistbench {

/// A route's parameter `limit`: its value when it is not given, and the most that may be.
struct RowLimit {
    int usual;
    int most;
};

/// Of a query's parameters, or of a body's fields.
using KnownNames = std::vector<std::string_view>;

/// Throws BadInput: a misspelt "channel" must not exclude a whole run.
void require_known(const std::string& name, std::string_view kind, const KnownNames& known);

/// What the routes keep from one request to the next.
struct ApiMemory {
    SharedAnswers answers;
    BriefFits brief_fits;
};

/// One request on its way through a route.
struct Call {
    static constexpr std::chrono::milliseconds usual_wait_for_user_name{1000};

    Daemon& daemon;
    UserNames& users;
    ApiMemory& memory;
    const HttpRequest& request;
    bool authorized;

    [[nodiscard]] std::string account(std::chrono::milliseconds wait = usual_wait_for_user_name) const;
    [[nodiscard]] std::string parameter(const std::string& name) const { return request.parameter(name); }
    [[nodiscard]] std::optional<int> number(const std::string& name, int most) const;
    [[nodiscard]] int limit(RowLimit rule) const { return number("limit", rule.most).value_or(rule.usual); }
    /// Any body may also name its operator.
    [[nodiscard]] RequestBody body(KnownNames fields) const;
    [[nodiscard]] StoredCampaign campaign(const std::string& name) const;
    [[nodiscard]] StoredCampaign campaign() const { return campaign(parameter("campaign")); }
    /// The last answer to this same request if that had the same basis, or else what `make` gives.
    [[nodiscard]] std::string shared(SharedAnswers::Basis basis, const std::function<std::string()>& make) const;
};

}  // namespace twistbench
