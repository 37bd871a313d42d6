#pragma once

#include <string_view>

#include "daemon/api/call.hpp"
#include "daemon/api/http.hpp"
#include "daemon/os/users.hpp"
#include "daemon/service/daemon.hpp"

namespace twistbench {

/// The control API under /api/v1/. `authorized` is only reported: the gate has refused what needs it.
/// It throws what `response_to` takes.
HttpResponse answer_api(Daemon& daemon, UserNames& users, ApiMemory& memory, const HttpRequest& request,
                        bool authorized);
Lane api_lane(std::string_view path);

}  // namespace twistbench
