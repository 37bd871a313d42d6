#include <doctest/doctest.h>

#include <cstdint>
#include <filesystem>

#include "daemon/store/annotations.hpp"
#include "tests/daemon/simulated_daemon.hpp"
#include "tests/support/scenario.hpp"

using namespace twistbench;

TEST_CASE("each lifespan that the bench measures raises its campaign's revision") {
    Scenario bench{{.lives = {5s, 60s}}};
    std::int64_t before = data_revision(bench.age_for(1s).database(), 1);
    bench.until([&] { return bench.lifespans().size() == 1; });
    CHECK(data_revision(bench.database(), 1) > before);

    before = data_revision(bench.database(), 1);
    bench.order(Verb::skip).until([&] { return bench.lifespans().size() == 2; });
    CHECK(data_revision(bench.database(), 1) > before);
}

TEST_CASE("the fit of a campaign that is not on the bench is kept until its own data change") {
    SimulatedDaemon bench;
    Database other = open_database(bench.database_path, Access::write);
    import_run(other, "a", 1);
    const StoredCampaign campaign = campaign_named(other, "a");
    const auto first = bench.daemon.analysis(campaign);

    import_run(other, "b", 1);
    CHECK(bench.daemon.analysis(campaign) == first);

    import_run(other, "a", 2);
    const auto after_import = bench.daemon.analysis(campaign);
    CHECK(after_import != first);

    set_exclusion(other, {.campaign = "a", .run = 1}, "nicked", "test", {});
    const auto after_exclusion = bench.daemon.analysis(campaign);
    CHECK(after_exclusion != after_import);

    // No connection can be opened now, and none is needed.
    std::filesystem::rename(bench.database_path, bench.folder / "moved.db");
    CHECK(bench.daemon.analysis(campaign) == after_exclusion);
}
