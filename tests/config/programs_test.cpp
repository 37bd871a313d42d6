#include <doctest/doctest.h>

#include <cmath>
#include <set>
#include <string>
#include <vector>

#include "config/campaign.hpp"
#include "tests/support/files.hpp"

namespace twistbench {
namespace {

/// `program` is the body of [programs.p].
std::string file_with_program(const std::string& program, const std::string& run = "", const std::string& more = "") {
    return "[campaign]\nname = \"c\"\nspecimens = 4\n[programs.p]\n" + program +
           "\n[design]\ntype = \"list\"\nruns = [{ program = \"p\"" + run + " }]\n" + more;
}

Program only_program_of(const std::string& program, const std::string& more = "") {
    return *campaign_from(file_with_program(program, "", more)).runs.at(0).program;
}

std::string complaint_about_program(const std::string& program, const std::string& run = "",
                                    const std::string& more = "") {
    return complaint([&] { campaign_from(file_with_program(program, run, more)); });
}

constexpr const char* plain_ramp = "type = \"ramp\"\nrate = \"100 V/s\"\nto = \"3 kV\"";
constexpr const char* endless_cycle = R"(type = "cycle"
rate = "2 K/min"
dwells = [{ temperature = "40 °C", hold = "30 min", rate = "1 K/min" }, { temperature = "160 °C", hold = "2 h" }])";

TEST_CASE("program file: a step keeps the levels that it does not name, and the last has no end") {
    const Campaign campaign = campaign_from(file_with_program(R"(type = "steps"
steps = [{ voltage = "1 kV", frequency = "5 kHz", temperature = "100 °C", hold = "10 min" },
         { voltage = "2.4 kVpp", hold = "5 min" }, { temperature = "120 °C" }])"));
    const PlannedRun& run = campaign.runs.at(0);
    CHECK(run.stress == Condition{{.factor = Factor::frequency, .value = 5000.0}});
    CHECK(run.levels_at(599)[Factor::voltage] == 1000);
    CHECK(run.levels_at(600)[Factor::voltage] == 1200);
    CHECK(run.levels_at(899)[Factor::temperature] == 100);
    CHECK(run.levels_at(900)[Factor::temperature] == 120);
    CHECK(run.levels_at(900)[Factor::voltage] == 1200);
    CHECK(std::isinf(run.program->segments.back().seconds));
}

TEST_CASE("program file: even steps are the steps that one would write out") {
    CHECK(only_program_of("type = \"steps\"\nfrom = \"1 kV\"\nto = \"1.4 kV\"\nby = \"200 V\"\nhold = \"1 min\"") ==
          only_program_of(R"(type = "steps"
hold = "1 min"
steps = [{ voltage = "1 kV" }, { voltage = "1.2 kV" }, { voltage = "1.4 kV", hold = "9 h" }])"));

    const Program down = only_program_of(
        "type = \"steps\"\nfactor = \"temperature\"\nfrom = \"20 °C\"\nto = \"-40 °C\"\nby = \"30 K\"\nhold = \"1 h\"");
    REQUIRE(down.segments.size() == 3);
    CHECK(down.segments[1].from[Factor::temperature] == -10);
}

TEST_CASE("program file: a ramp takes peak-to-peak voltages by the wave's polarity") {
    const std::string ramp =
        "type = \"ramp\"\nfrom = \"1 kVpp\"\nto = \"4 kVpp\"\nrate = \"6 kVpp/min\"\nhold = \"5 s\"";
    const Program bipolar = only_program_of(ramp);
    CHECK(bipolar.levels_at(10)[Factor::voltage] == 1000);
    CHECK(bipolar.end_s() == 35);
    CHECK(only_program_of(ramp, "[wave]\npolarity = \"unipolar\"").levels_at(10)[Factor::voltage] == 2000);
    CHECK(only_program_of(plain_ramp).levels_at(0)[Factor::voltage] == 0);
}

TEST_CASE("program file: a cycle reaches each dwell at that dwell's rate, and ends where it began") {
    const Program cycle = only_program_of(std::string{endless_cycle} + "\ncycles = 3");
    std::vector<long> minutes;
    minutes.reserve(cycle.segments.size());
    for (const Segment& segment : cycle.segments) minutes.push_back(std::lround(segment.seconds / 60));
    CHECK(minutes == std::vector<long>{30, 60, 120, 120});
    CHECK(cycle.segments.back().to == cycle.segments.front().from);
    CHECK(*cycle.end_s() == doctest::Approx(3 * 330 * 60));
    CHECK_FALSE(only_program_of(endless_cycle, "[stop]\nmax_exposure = \"100 h\"").end_s());
}

TEST_CASE("program file: a list mixes programs with constant runs, and the moved factor is modelled") {
    const Campaign campaign = campaign_from(std::string{R"([campaign]
name = "c"
specimens = 4
[factors.temperature]
value = "120 °C"
[factors.voltage]
value = "2 kV"
[design]
type = "list"
replicates = 2
order = "random"
runs = [{ program = " Rise" }, {}, { voltage = "1 kV" }]
[programs.rise]
)"} + plain_ramp);
    std::set<int> ramps;
    for (const PlannedRun& run : campaign.runs) {
        CHECK(run.stress.has(Factor::voltage) == !run.program);
        CHECK(run.stress[Factor::temperature] == 120);
        if (run.program) ramps.insert(run.number);
    }
    CHECK(ramps == std::set<int>{1, 4});
    CHECK(campaign.analysis.spec_of(Factor::voltage));
    CHECK_FALSE(campaign.held.has(Factor::voltage));
}

TEST_CASE("program file: programs with no runs serve an analysis") {
    const Campaign campaign = campaign_from(
        std::string{"[campaign]\nname = \"c\"\n[factors.frequency]\n[[models]]\nmethod = \"weibull\"\nterms = "
                    "[\"V\", \"T\"]\n[programs.rise]\n"} +
        plain_ramp + "\n[programs.hot]\n" + endless_cycle);
    CHECK(campaign.programs.size() == 2);
    CHECK(campaign.analysis.spec_of(Factor::temperature));
}

TEST_CASE("program file: a lab's own factor takes its unit from the steps") {
    const Program program = only_program_of(R"(type = "steps"
steps = [{ dead_time = "1 us", hold = "1 h" }, { dead_time = "2000 ns" }])",
                                            "[factors.dead_time]");
    CHECK(program.spans().begin()->value.high == doctest::Approx(2e-6).scale(0));
}

TEST_CASE("program file: each mistake draws one message, with its remedy") {
    struct Mistake {
        std::string program;
        std::string says;
        std::string run;
        std::string more;
    };
    const std::string steps = "type = \"steps\"\nsteps = ";
    const std::string even = "type = \"steps\"\nhold = \"1 min\"\nfrom = \"1 kV\"\nto = \"2 kV\"\n";
    const std::vector<Mistake> mistakes{
        {.program = "type = \"stairs\"", .says = "Use one of: steps, ramp, cycle"},
        {.program = "type = \"ramp\"\nto = \"3 kV\"", .says = "rate is missing"},
        {.program = "type = \"ramp\"\nto = \"3 kV\"\nrate = \"0 V/s\"", .says = "must be above zero"},
        {.program = "type = \"ramp\"\nto = \"3 kV\"\nrate = \"100 V\"", .says = "has the wrong unit"},
        {.program = std::string{plain_ramp} + "\nfrom = \"3 kV\"", .says = "to must be above from"},
        {.program = std::string{plain_ramp} + "\nhlod = \"1 s\"", .says = "Did you mean \"hold\""},
        {.program = plain_ramp, .says = "Remove voltage from this run", .run = ", voltage = \"1 kV\""},
        {.program = steps + "[]", .says = "steps must list 1 to 1000"},
        {.program = steps + R"([{ voltage = "1 kV" }, { voltage = "2 kV" }])", .says = "hold is missing"},
        {.program = steps + R"([{ voltage = "1 kV", hold = "0 s" }])", .says = "must be above zero"},
        {.program = steps + R"([{ voltage = "1 kV", hodl = "1 s" }])", .says = "Did you mean \"hold\""},
        {.program = steps + R"([{ hold = "1 s" }])", .says = "a step needs a level"},
        {.program = steps + R"([{ voltage = "1 kV", hold = "1 s" }, { frequency = "1 kHz" }])",
         .says = "Give the first step a frequency too"},
        {.program = steps + R"([{ thickness = "30 um" }])", .says = "cannot change during a run"},
        {.program = even + "by = \"300 V\"", .says = "end at 1.9 kV or 2.2 kV"},
        {.program = even + "by = \"1 mV\"", .says = "more than 1000 steps"},
        {.program = even + "steps = []", .says = "not both"},
        {.program = "type = 'cycle'\nsteps = []", .says = "Rename steps to dwells"},
        {.program =
             "type = 'cycle'\nhold = '1 h'\nrate = '1 K/min'\ndwells = { temperature = '9 °C', humidity = '5 %' }",
         .says = "a cycle moves only the temperature"},
        {.program = endless_cycle, .says = "nothing ends the cycle"},
        {.program = "type = \"cycle\"\nhold = \"1 h\"\nrate = \"1 K/min\"\ndwells = [{ temperature = \"40 °C\" }]",
         .says = "two temperatures or more"},
        {.program = plain_ramp,
         .says = "an adaptive campaign chooses among constant stresses",
         .more = "[adaptive]\nmax_runs = 5\n[[predict]]\nvoltage = \"1 kV\""},
    };
    for (const Mistake& mistake : mistakes) {
        const std::string said = complaint_about_program(mistake.program, mistake.run, mistake.more);
        CHECK_SAYS(said, mistake.says);
        CHECK_MESSAGE(said.find('\n') == std::string::npos, said);
    }
}

TEST_CASE("program file: a run names a program that exists, in a list design") {
    const std::string start =
        std::string{
            "[campaign]\nname = \"c\"\n[factors.voltage]\nrange = [\"1 kV\", \"2 kV\"]\n"
            "[programs.rise]\n"} +
        plain_ramp + "\n[design]\n";
    CHECK(complaint([&] {
              campaign_from(start + "type = \"list\"\nruns = [{ program = \"rize\" }]");
          }).ends_with(":11: no program is named \"rize\". Did you mean \"rise\"?"));
    CHECK_SAYS(complaint([&] { campaign_from(start + "type = \"factorial\"\nprogram = \"rise\""); }),
               "only a run of a list design takes a program");
}

}  // namespace
}  // namespace twistbench
