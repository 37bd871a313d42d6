#pragma once

#include <array>
#include <string>

#include "config/text.hpp"
#include "tests/benchmarks/child.hpp"
#include "tests/benchmarks/timed_bench.hpp"
#include "tests/support/local_bench.hpp"

namespace twistbench {

/// The daemon as a process of its own on the rig.
struct Served {
    explicit Served(const TimedBench& rig)
        : socket{rig.folder / "socket"},
          db{rig.folder / "bench.db"},
          daemon{{"serve", "--bench", rig.bench.file, "--db", db, "--socket", socket, "--http", "off"}} {}

    /// Queues so many runs at one stress. `more` is added to the campaign file.
    void submit(int specimens, int runs, const std::string& more = {}) const {
        wait_for_state(socket, State::idle);
        const std::string replicated = "type = 'list', replicates = " + std::to_string(runs) + ',';
        const std::string text = replace_all(one_run_text(specimens), "type = 'list',", replicated);
        call(socket, "POST", "submit", {{"text", text + more}});
    }

    std::string socket;
    std::string db;
    Child daemon;
};

/// What a dashboard asks for beside the status, in turn.
inline constexpr std::array dashboard_routes{"events", "models", "history", "lifespans?limit=300",
                                             "fits?model=life&brief=true"};

}  // namespace twistbench
