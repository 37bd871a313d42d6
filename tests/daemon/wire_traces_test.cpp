#include "daemon/store/wire_traces.hpp"

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <string>

#include "daemon/store/schema.hpp"
#include "tests/support/files.hpp"

using namespace twistbench;

TEST_CASE("a fault that keeps coming neither grows the database nor displaces another's wire trace") {
    const Scratch folder;
    Database database = open_database(folder / "bench.db", Access::write);
    commit_without_syncing(database);
    const std::string trace(50'000, 'x');
    const auto flap = [&](int times) {
        for (int i = 0; i < times; ++i) save_wire_trace(database, {}, fmt::format("Silent for {}.5 s.", i), trace);
    };

    save_wire_trace(database, {}, "The door opened.", "the first");
    flap(most_wire_traces);
    const std::int64_t bytes = database_bytes(database);
    flap(100);

    CHECK(wire_traces(database).size() == most_wire_traces);
    CHECK(wire_trace_text(database, 1) == "the first");
    CHECK(wire_traces(database).back().id == 1 + most_wire_traces + 100);
    CHECK(database_bytes(database) < bytes + 50'000);
}
