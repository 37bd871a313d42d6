#include <doctest/doctest.h>
#include <fmt/format.h>

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "config/text.hpp"
#include "daemon/store/amendment.hpp"
#include "daemon/store/corrections.hpp"
#include "daemon/store/importer.hpp"
#include "daemon/store/queries.hpp"
#include "daemon/store/recorder.hpp"
#include "daemon/store/schema.hpp"
#include "daemon/tables/lifespan_csv.hpp"
#include "tests/support/files.hpp"

using namespace twistbench;

namespace {

const std::string programmed_file = R"([campaign]
name = "trial"
specimens = 3
[programs.rise]
type = "ramp"
rate = "100 V/s"
to = "3 kV"
[programs.stairs]
type = "steps"
steps = [{ voltage = "1 kV", hold = "10 min" }, { voltage = "1.2 kV", hold = "10 min" }]
[design]
type = "list"
runs = [{ program = "rise", frequency = "10 kHz", temperature = "90 degC" },
        { program = "stairs", frequency = "10 kHz", temperature = "90 degC" }]
)";

AppliedPoint corner_at(double exposure_s, double volts) {
    return {.exposure_s = exposure_s, .levels = {{Factor::voltage, volts}}};
}

/// The ramp is 25 s in, and its first specimen broke down at 2 kV.
struct ProgrammedBench {
    Database database = open_database(":memory:", Access::write);
    Campaign campaign = campaign_from(programmed_file);
    RunKey run{.campaign = enqueue(database, campaign, true, "test", {}).id, .number = 1};
    StressAtEnd at_breakdown{.voltage = BreakdownVoltage{.value_v = 2000, .low_v = 1990, .high_v = 2010}};
    std::vector<AppliedPoint> corners{corner_at(0, 0), corner_at(10, 1000), corner_at(10, 990), corner_at(20, 2000)};

    ProgrammedBench() { write_start(); }

    void write(std::vector<Record> records) {
        const std::vector<Batch> batches{{.records = std::move(records)}};
        write_batches(database, batches, {.bench = "first"});
    }

    void write_start() {
        std::vector<Record> records{
            RunLoaded{.run = run, .channels = {{1}, {2}, {3}}, .labels = {"a", "b", "c"}},
            SpecimenEnded{.run = run, .channel = {1}, .life = Lifespan::between(19.9, 20.1), .at_end = at_breakdown},
            Checkpoint{.run = run, .low = from_seconds(25), .high = from_seconds(25)}};
        for (const AppliedPoint& corner : corners) records.emplace_back(StressApplied{.run = run, .point = corner});
        write(std::move(records));
    }

    LifespanTable rows(Living living = Living::omitted) { return lifespans_of(database, run.campaign, living); }

    Amendment amended(const std::string& from, const std::string& to) {
        return amendment_by(database, campaign_from(replace_all(programmed_file, from, to)), {});
    }
};

struct ProgramPool {
    Database database = open_database(":memory:", Access::write);

    ImportResult take(const std::string& text) {
        return import_lifespans(database, {.name = "pool"}, read_table("in.csv", text).table, "in.csv", "test", {});
    }
    LifespanTable rows() { return lifespans_of(database, campaign_named(database, "pool").id, Living::omitted); }
};

}  // namespace

TEST_CASE("a run under a program comes back with it, its last corner and its breakdown voltages") {
    ProgrammedBench bench;
    // A commit that was reported as failed is repeated.
    bench.write_start();

    const Recovered recovered = recover(bench.database, {});
    CHECK(*recovered.queue.at(0).pending.at(0).program == *bench.campaign.runs[0].program);
    CHECK(*recovered.queue.at(0).pending.at(1).program == *bench.campaign.runs[1].program);
    CHECK(recovered.run.value().last_applied == bench.corners.back());
    CHECK(recovered.run.value().specimens.at(0).at_end == bench.at_breakdown);
    CHECK(recovered.run.value().specimens.at(1).at_end == StressAtEnd{});
    CHECK(bench.rows().at(0).history->applied == bench.corners);
}

TEST_CASE("the living and the falsely broken have withstood their voltage") {
    ProgrammedBench bench;
    const LifespanTable rows = bench.rows(Living::censored);
    CHECK(rows.at(0).at_end == bench.at_breakdown);
    CHECK(rows.at(1).at_end.voltage == BreakdownVoltage{.value_v = 2500, .low_v = 2500});
    CHECK(rows[0].history == rows[1].history);

    const Subject first{.campaign = "trial", .run = 1, .channel = 1};
    judge_breakdown(bench.database, first, Breakdown::was_false, {.reason = "flashover"}, {});
    CHECK(bench.rows().at(0).at_end.voltage == BreakdownVoltage{.value_v = 1990, .low_v = 1990});

    const std::string exported = format_lifespans(bench.rows());
    ProgramPool pool;
    pool.take(exported);
    CHECK(pool.rows().at(0).is_false_breakdown);
    CHECK(format_lifespans(pool.rows()) == exported);
    CHECK(pool.take(exported).added == 0);

    judge_breakdown(bench.database, first, Breakdown::stands, {}, {});
    CHECK(bench.rows().at(0).at_end == bench.at_breakdown);
}

TEST_CASE("specimens that have had no voltage yet have withstood none") {
    ProgrammedBench bench;
    bench.write({RunLoaded{.run = {.campaign = bench.run.campaign, .number = 2}, .channels = {{1}}, .labels = {"d"}}});
    CHECK(bench.rows(Living::censored).at(3).at_end == StressAtEnd{.step = 1});
}

TEST_CASE("what is stored of programs cannot be changed") {
    ProgrammedBench bench;
    for (const char* change :
         {"programs SET name = ''", "program_segments SET to_value = 0", "run_programs SET program_id = 1",
          "applied_levels SET value = 0", "stress_at_end SET step = 1"}) {
        const std::string update = fmt::format("UPDATE {}", change);
        const std::string removal = fmt::format("DELETE FROM {}", split(change, " ").front());
        CHECK_SAYS(complaint([&] { bench.database.script(update.c_str()); }), "append-only");
        CHECK_SAYS(complaint([&] { bench.database.script(removal.c_str()); }), "append-only");
    }
}

TEST_CASE("an amendment replaces the planned runs of a changed program, and keeps a loaded one's") {
    ProgrammedBench bench;
    CHECK_SAYS(complaint([&] { bench.amended("100 V/s", "200 V/s"); }), "loaded under program \"rise\"");
    CHECK(bench.amended("1.2 kV", "1200 V").added.empty());

    const Amendment amendment = bench.amended("1.2 kV", "1.3 kV");
    CHECK(amendment.withdrawn.at(0).number == 2);
    const auto& pending = amendment.revision.campaign.pending;
    bench.write({CampaignRevised{.campaign = bench.run.campaign, .pending = {pending.begin(), pending.end()}}});
    const PlannedRun next = recover(bench.database, {}).queue.at(0).pending.at(1);
    CHECK(next.number == 3);
    CHECK(next.levels_at(700).voltage().value == 1300);
}

TEST_CASE("a later export adds its corners, and other corners are refused") {
    ProgrammedBench bench;
    const std::string early = format_lifespans(bench.rows());
    bench.write({StressApplied{.run = bench.run, .point = corner_at(30, 3000)},
                 SpecimenEnded{.run = bench.run, .channel = {2}, .life = Lifespan::survived(30)}});
    const std::string late = format_lifespans(bench.rows());

    ProgramPool pool;
    pool.take(early);
    CHECK(pool.take(late).added == 1);
    CHECK(pool.take(early).added == 0);
    CHECK(format_lifespans(pool.rows()) == late);
    CHECK_SAYS(complaint([&] { pool.take(replace_all(late, "10 s: 990", "10 s: 900")); }), "applied stress");
}

TEST_CASE("imported rows with no times are known by their voltages") {
    const std::string head = "run,specimen,BDV (kV),excluded\n";
    ProgramPool pool;
    pool.take(head + "1,a,7,\n1,a,8,\n");
    CHECK(pool.take(head + "1,a,7,\n1,a,8,nicked\n").excluded == 1);
    CHECK(pool.rows().at(0).excluded.empty());
    CHECK(pool.rows().at(1).excluded == "nicked");
    CHECK_SAYS(complaint([&] { pool.take(head + "1,a,7,\n1,a,9,\n"); }), "other lifespans");
}

TEST_CASE("imported runs of one number are told apart by their programs") {
    const std::string table = "run,Rate (V/s),BDV (kV)\n1,100,7\n1,500,8\n";
    ProgramPool pool;
    pool.take(table);
    CHECK(pool.take(table + "1,500,9\n").added == 1);
    CHECK(pool.rows().at(0).history->program.name == "100 V/s");
    CHECK(pool.rows().at(2).history->program.name == "500 V/s");
}
