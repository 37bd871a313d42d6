#include <doctest/doctest.h>
#include <sqlite3.h>

#include <string>

#include "daemon/api/documents.hpp"
#include "daemon/api/stored_data.hpp"
#include "tests/daemon/simulated_daemon.hpp"

using namespace twistbench;

namespace {

/// Before each of the reader's statements, another connection adds a run to each of the campaigns "a" and "b".
struct BusyDatabase {
    BusyDatabase() {
        add_runs();
        sqlite3_trace_v2(reader.handle(), SQLITE_TRACE_STMT, before_statement, this);
    }

    static int before_statement(unsigned /*event*/, void* self, void* /*statement*/, void* /*text*/) {
        static_cast<BusyDatabase*>(self)->add_runs();
        return 0;
    }

    void add_runs() {
        ++runs;
        import_run(writer, "a", runs);
        import_run(writer, "b", runs);
    }

    Scratch folder;
    int runs = 0;
    Database writer = open_database(folder / "bench.db", Access::write);
    Database reader = open_database(folder / "bench.db", Access::read);
};

}  // namespace

TEST_CASE("every pass over stored rows sees the same state, and later rows see the next") {
    BusyDatabase busy;
    std::size_t first_pass = 0;
    {
        const RowSource rows = stored_rows(busy.reader, 1, Living::censored);
        first_pass = rows.table().size();
        CHECK(rows.table().size() == first_pass);
    }
    CHECK(lifespans_of(busy.reader, 1, Living::censored).size() > first_pass);
}

TEST_CASE("the parts of a report's data agree with each other") {
    BusyDatabase busy;
    const DataSet data = stored_data(busy.reader, campaign_named(busy.reader, "a"));
    const std::string runs = std::to_string(data.table.size());
    CHECK(data.remarks.size() == data.table.size());
    CHECK(data.provenance.at(0).at(1) == "imported, " + runs + " of " + runs + " runs done");
}

TEST_CASE("the list of campaigns is of one moment") {
    BusyDatabase busy;
    const Json list = campaigns_json(busy.reader).at("campaigns");
    CHECK(list.at(0).at("runs").get<int>() == list.at(1).at("runs").get<int>());
}

TEST_CASE("a reader of the daemon's database sees one state") {
    SimulatedDaemon bench;
    Database other = open_database(bench.database_path, Access::write);
    bench.daemon.read([&](Database& database) {
        CHECK(all_campaigns(database).empty());
        import_run(other, "a", 1);
        CHECK(all_campaigns(database).empty());
    });
    CHECK(bench.daemon.read(all_campaigns).size() == 1);
}
