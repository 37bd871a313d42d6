#pragma once

#include <chrono>
#include <memory>
#include <string>
#include <utility>

#include "config/bench.hpp"
#include "daemon/api/http.hpp"
#include "daemon/api/site.hpp"
#include "daemon/service/daemon.hpp"
#include "daemon/store/importer.hpp"
#include "daemon/store/schema.hpp"
#include "tests/support/files.hpp"
#include "tests/support/waiting.hpp"

namespace twistbench {

inline std::unique_ptr<Backend> simulated_backend() {
    return virtual_backend(simulated_bench(1), {.specimens = SpecimenSource{{}}, .speed = 1});
}

/// An idle daemon on the simulated bench, with its API on a socket of its own.
struct SimulatedDaemon {
    explicit SimulatedDaemon(std::unique_ptr<Backend> backend = simulated_backend())
        : daemon{simulated_bench(1), std::move(backend), database_path, [](const LogEntry&, WallTime) {}} {
        wait_until([&] { return daemon.snapshot().has_value(); });
        server.start(site_handler(daemon, Gate{"", {}}, ""));
    }

    [[nodiscard]] HttpResponse call(const std::string& method, const std::string& route) const {
        return call_daemon(folder / "socket", method, "/api/v1/" + route, "", std::chrono::seconds{20});
    }

    Scratch folder;
    std::string database_path = folder / "bench.db";
    Daemon daemon;
    HttpServer server{folder / "socket", std::nullopt};
};

/// One more run with one specimen, as another process would add it.
inline void import_run(Database& database, const std::string& campaign, int number) {
    const LifespanTable table{{.run = number, .life = Lifespan::exactly(100.0 + number)}};
    import_lifespans(database, {.name = campaign}, table, "lives.csv", "test", {});
}

}  // namespace twistbench
