#include "daemon/service/adviser.hpp"

#include <doctest/doctest.h>
#include <sqlite3.h>

#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "daemon/store/recorder.hpp"
#include "daemon/store/schema.hpp"
#include "tests/support/files.hpp"
#include "tests/support/planning_study.hpp"

namespace twistbench {
namespace {

struct StatementCounts {
    int transactions = 0;
    int queries_inside = 0;
    int queries_outside = 0;
};

int count_statement(unsigned /*event*/, void* context, void* statement, void* text) {
    auto& counts = *static_cast<StatementCounts*>(context);
    const std::string_view sql{static_cast<const char*>(text)};
    if (sql.starts_with("BEGIN")) ++counts.transactions;
    if (sql.find("SELECT") == std::string_view::npos) return 0;

    sqlite3* connection = sqlite3_db_handle(static_cast<sqlite3_stmt*>(statement));
    if (sqlite3_get_autocommit(connection) == 0) {
        ++counts.queries_inside;
    } else {
        ++counts.queries_outside;
    }
    return 0;
}

TEST_CASE("the adviser reads all that one decision needs in one transaction") {
    const Scratch folder;
    Database writer = open_database(folder / "db", Access::write);
    const Campaign campaign = campaign_from(study_campaign("type = 'factorial'\n[stop]\nearly = true\n"));
    const CampaignId id = enqueue(writer, campaign, true, "test", wall_now()).id;

    StatementCounts counts;
    StoreConnection reader{std::make_shared<LiveStore>(folder / "db"), Access::read};
    sqlite3_trace_v2(reader.database().handle(), SQLITE_TRACE_STMT, count_statement, &counts);

    const Bench bench = simulated_bench(6);
    Estimates estimates{bench};
    Adviser adviser{bench, std::move(reader), estimates, [](const Advice&) {}};
    adviser.request(id);
    adviser.drain();

    REQUIRE(estimates.basis_of(id).get() != nullptr);
    CHECK(estimates.basis_of(id)->pending.size() == 8);
    CHECK(counts.transactions == 1);
    CHECK(counts.queries_inside > 1);
    CHECK(counts.queries_outside == 0);
}

}  // namespace
}  // namespace twistbench
