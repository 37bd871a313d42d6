#include <doctest/doctest.h>
#include <fmt/format.h>

#include <memory>
#include <string>
#include <vector>

#include "config/quantity.hpp"
#include "config/text.hpp"
#include "daemon/tables/grid.hpp"
#include "tests/daemon/table_reading.hpp"

using namespace twistbench;
using namespace twistbench::tables_test;

namespace {

const char* const stairs_in_toml = R"(
[programs.stairs]
type = "steps"
steps = [{ voltage = "1 kV", temperature = "90 degC", hold = "10 min" }, { voltage = "1.5 kV", hold = "10 min" },
         { voltage = "2 kV", hold = "10 min" }]
)";
const char* const rise_in_toml = R"(
[programs.rise]
type = "ramp"
from = "500 V"
rate = "100 V/s"
to = "3 kV"
hold = "5 s"
)";

TableReading read_under(const std::string& programs, const std::string& text, const Flags& flags = {}) {
    const Campaign campaign = campaign_from("[campaign]\nname = \"trial\"\n" + programs);
    return read_table("lives.csv", text, {.columns = flags, .programs = campaign.programs});
}

TableReading read_under_both(const std::string& text) {
    return read_under(std::string{stairs_in_toml} + rise_in_toml, text);
}

std::string refusal_under_both(const std::string& text) {
    return complaint([&] { read_under_both(text); });
}

BreakdownVoltage broke_at(double volts) {
    return {.value_v = volts, .low_v = volts, .high_v = volts};
}

BreakdownVoltage withstood(double volts) {
    return {.value_v = volts, .low_v = volts};
}

/// Two specimens under a cycle of a lab's own factor and the temperature, and one at a constant stress.
LifespanTable cycled_rows(int corners) {
    const Factor load = factor_in_unit("step", "N");
    const Condition cold{{Factor::temperature, -40.0}, {load, 0.0}};
    const Condition hot{{Factor::temperature, 155.0}, {load, 3.5}};
    StressHistory history{.program = {.name = "=swing; \"1\"",
                                      .type = ProgramType::cycle,
                                      .segments = {{cold, hot, 600.1}, {hot, cold, 1000.0 / 3}},
                                      .cycles = 4000}};
    for (int i = 0; i < corners; ++i) {
        history.applied.push_back(
            {i * 466.7, {{Factor::temperature, -40 + (i % 2) * 194 + i / 7e3}, {load, i % 3 / 3.0}}});
    }

    const auto shared = std::make_shared<const StressHistory>(history);
    const Condition level{{Factor::voltage, 2e3}};
    return {{.run = 1, .stress = level, .life = Lifespan::between(900, 901), .history = shared, .at_end = {.cycle = 1}},
            {.run = 1,
             .stress = level,
             .life = Lifespan::survived(5e4),
             .history = shared,
             .at_end = {.cycle = 54},
             .is_false_breakdown = true},
            {.run = 2,
             .stress = {{Factor::voltage, 2e3}, {load, 2.0}},
             .life = Lifespan::on_rise(),
             .at_end = {.voltage = BreakdownVoltage{.value_v = 1234.5, .low_v = 1200, .high_v = 1269}}}};
}

}  // namespace

TEST_CASE("a program stands in place of the level that it moves") {
    const LifespanTable table = read_under_both(
                                    "program,voltage_kV,lifespan_min,outcome\n"
                                    ",2,400,failed\nstairs,,15,failed\nStairs,,20,censored\nstairs,,20,failed\n"
                                    "rise,,0.2,failed\nconstant,2,300,failed\n")
                                    .table;
    CHECK(table[0].history == nullptr);
    CHECK(table[1].history->program.name == "stairs");
    CHECK(table[1].stress == Condition{{Factor::temperature, 90.0}});
    CHECK(table[1].at_end == StressAtEnd{.voltage = broke_at(1500), .step = 2});
    // A survivor at a step's end has not had the next.
    CHECK(table[2].at_end == StressAtEnd{.voltage = withstood(1500), .step = 2});
    CHECK(table[3].at_end == StressAtEnd{.voltage = broke_at(2000), .step = 3});
    CHECK(table[4].at_end == StressAtEnd{.voltage = broke_at(1700)});

    std::vector<int> runs;
    for (const SpecimenResult& row : table) runs.push_back(row.run);
    CHECK(runs == std::vector{1, 2, 2, 2, 3, 1});
}

TEST_CASE("a failure between two inspections has the voltages of the steps between them") {
    const LifespanTable table = read_under(stairs_in_toml, "low_min,high_min\n10,20\n5,25\n").table;
    CHECK(table[0].at_end.voltage == broke_at(1500));
    CHECK(table[1].at_end.voltage == BreakdownVoltage{.value_v = 1500, .low_v = 1000, .high_v = 2000});
}

TEST_CASE("the step at which a specimen broke brackets its life") {
    const LifespanTable table = read_under_both("program,BDV (kV)\nstairs,1.5\nstairs,>1\n").table;
    CHECK(table[0].life == Lifespan::between(600, 1200));
    CHECK(table[0].at_end.step == 2);
    CHECK(table[1].life == Lifespan::survived(600));
    CHECK_SAYS(refusal_under_both("program,BDV (kV)\nstairs,2\n"), "Give the row its lifespan");
}

TEST_CASE("columns of kilovolts are not offered as lifespans") {
    const LifespanTable table = read_as_suggested("A (kV),B (kV)\n7.1,8.2\n7.4,8.8\n6.9,8.1\n").table;
    REQUIRE(table.size() == 6);
    for (const SpecimenResult& row : table) CHECK(row.at_end.voltage.has_value());
}

TEST_CASE("a table that names no program takes the campaign's only one, and asks among several") {
    const TableReading reading = read_under(stairs_in_toml, "hours\n0.25\n0.4\n");
    CHECK(reading.table[1].at_end.step == 3);
    CHECK_SAYS(reading.notes.at(0), "\"stairs\"");
    CHECK(read_under(stairs_in_toml, "hours,kV\n0.25,2\n").table[0].history == nullptr);
    CHECK_SAYS(refusal_under_both("hours\n0.25\n"), "Add a column headed program");
}

TEST_CASE("merged cells of programs and levels are filled together") {
    const std::string head = "program,kV,lifespan_min\n";
    CHECK(as_export(read_under_both(head + ",2,400\n,,410\n,,420\nstairs,,15\n,,16\n,,17\n")) ==
          as_export(read_under_both(head + ",2,400\n,2,410\n,2,420\nstairs,,15\nstairs,,16\nstairs,,17\n")));
}

TEST_CASE("a row that contradicts its program is refused") {
    CHECK_SAYS(refusal_under_both("program,life_s\nstiars,5\n"), "Did you mean \"stairs\"?");
    CHECK_SAYS(refusal_under_both("program,life_s,kV\nstairs,5,9\n"), "contradicts program \"stairs\"");
    CHECK_SAYS(refusal_under_both("program,life_s,TempC\nstairs,5,120\n"), "which has 90 °C");
    CHECK_SAYS(refusal_under_both("program,life_min\nrise,5\n"), "after program \"rise\" has ended");
    CHECK_SAYS(refusal_under_both("program,BDV (kV)\nrise,5\n"), "is above the 3 kV");
    CHECK_SAYS(refusal_under_both("program,BDV (kV)\nstairs,1.7\n"), "does not tell the time");
    CHECK_SAYS(refusal_under_both("program,life_s\nstairs,5\nstairs,6\n,7\n"), "has no voltage");
    // The time was counted from the step's start.
    CHECK_SAYS(refusal_under_both("program,step,life_min\nstairs,3,4\n"), "since the program's start");

    const TableReading filled_in = read_under_both("program,life_min,kV\nstairs,15,1.5\n");
    CHECK_FALSE(filled_in.table[0].stress.has(Factor::voltage));
    CHECK_SAYS(filled_in.warnings.at(0), "was not read");
}

TEST_CASE("a program that nothing defines is refused, and free text is ignored") {
    CHECK_SAYS(refusal("program,kV,hours\n,2,5\nA,,6\nA,,7\nA,,9\n"),
               "names \"A\", which nothing defines. Add --campaign");
    CHECK_SAYS(refusal("program,hours\nramp 1,6\n"), "nothing defines");
    CHECK_SAYS(refusal("Test,hours\nA,6\n", {"Test=program"}), "nothing defines");
    CHECK_SAYS(warnings("program,hours\nApollo,6\n"), "nothing defines");

    const TableReading reading =
        read("program,kV,hours,Breakdown voltage (kV),step\nramp-up,2,5,7.1,4\nramp-up,2,6,6.2,9\n");
    CHECK(as_export(reading) == as_export(read("kV,hours\n2,5\n2,6\n")));
    CHECK(reading.ignored_columns == Flags{"program", "Breakdown voltage (kV)", "step"});
    CHECK(reading.warnings.empty());

    const LifespanTable own = read("kV,hours,BDV\n2,5,7.1\n", {"BDV=breakdown_voltage_kV"}).table;
    CHECK(own[0].stress[factor_in_unit("breakdown_voltage", "kV")] == 7100);
    CHECK_FALSE(own[0].at_end.voltage.has_value());
}

TEST_CASE("under a ramp, either of time and voltage gives the other") {
    const TableReading reading = read_under(rise_in_toml, "Time (s),BDV (kV)\n10,\n,1.5\nNA,>3\n,3\n,0.4\n10,2.5\n");
    const LifespanTable& table = reading.table;
    CHECK(table[0].at_end.voltage == broke_at(1500));
    CHECK(table[1].life == Lifespan::exactly(10));
    CHECK(table[2].life == Lifespan::survived(30));
    CHECK(table[3].life == Lifespan::between(25, 30));
    CHECK(table[4].life == Lifespan::on_rise());
    CHECK(table[5].at_end.voltage == broke_at(2500));
    CHECK_SAYS(reading.warnings.at(0), "line 7,");
}

TEST_CASE("breakdown voltages need no times, however they are headed") {
    const TableReading plain = read("breakdown_voltage_kV\n7.9\n>10\n");
    CHECK(plain.table[0].life == Lifespan::on_rise());
    CHECK(plain.table[0].at_end.voltage == broke_at(7900));
    CHECK(plain.table[1].life == Lifespan::survived(0));
    CHECK(plain.table[1].at_end.voltage == withstood(10'000));

    for (const char* text :
         {"BDV (kV)\n7,9\n>10\n", "Breakdown voltage [V]\n7900\n10000+\n", "Vbd\nkV\n7.9\n>10\n",
          "BDV\n7.9 kV\n>10 kV\n", "BDV (kVpp)\n15.8\n>20\n", "Voltage at breakdown (kV peak)\n7.9\n>10\n",
          "Wire test\nDate,2024,3\n\nBDV (kV),Result\n7.9,breakdown\n10,withstood\n",
          "Breakdown (kV);Withstood\n7,9;no\n10;yes\n"}) {
        INFO(std::string{text});
        CHECK(as_export(read(text)) == as_export(plain));
    }
    CHECK(as_export(read("U\n7.9\n>10\n", {"U=breakdown_voltage_kV"})) == as_export(plain));
    CHECK(as_export(read_as_suggested("BDV\n7.9\n>10\n")) == as_export(plain));
    CHECK(read("BDV (kVpp),polarity\n4,unipolar\n").table[0].at_end.voltage == broke_at(4000));
}

TEST_CASE("breakdown voltages may stand side by side") {
    const std::string by_row =
        as_export(read("run,specimen,material,BDV (kV)\n1,1,a,7\n1,2,a,8\n2,1,b,9\n2,2,b,>10\n"));
    CHECK(as_export(read("material,BDV 1 (kV),BDV 2 (kV),BDV mean (kV)\na,7,8,7.5\nb,9,>10,9.5\n")) == by_row);
    CHECK(as_export(read("material,Specimen 1 (kV),Specimen 2 (kV)\na,7,8\nb,9,>10\n")) == by_row);
    CHECK(as_export(read(",BDV (kV)\nmaterial,Specimen 1,Specimen 2\na,7,8\nb,9,>10\n")) == by_row);
    CHECK(as_export(read_as_suggested("material,BDV 1,BDV 2\na,7,8\nb,9,>10\n")) == by_row);

    const Flags by_material{"A=breakdown_voltage_kV@material:a", "B=breakdown_voltage_kV@material:b"};
    CHECK(read("A,B\n7,9\n8,\n", by_material).table.at(1).stress == Condition{{Factor::category("material"), "b"}});
}

TEST_CASE("doubtful breakdown voltages are refused") {
    CHECK_SAYS(refusal("Breakdown voltage [V rms]\n5600\n"), "=breakdown_voltage_V'. For a sine");
    CHECK_SAYS(refusal("BDV (kVAC)\n5.6\n"), "RMS");
    CHECK_SAYS(refusal("BDV (kV),Remark\n5.6,\n10,withstood\n"), "would count as a failure");
    CHECK_SAYS(refusal("BDV (kV),Vbd (V)\n5.6,5600\n"), "Ignore one");
    CHECK_SAYS(refusal("BDV (kV)\n5.6\n0\n"), "no voltage at all");
    CHECK_SAYS(refusal("BDV (kV),material\n5.6,a\n,a\n"), "holds no voltage");
    CHECK(suggested("Time (s),BDV (kV)\n11,5.6\n") == Flags{"Time (s)=ignore"});
}

TEST_CASE("a rate gives a ramp and the times") {
    const LifespanTable table = read("Rate (kV/s),BDV (kV)\n0.5,4\n0.1,3\n0.5,>7\n").table;
    const Program& ramp = table[0].history->program;
    CHECK(ramp.name == "500 V/s");
    CHECK(ramp.levels_at(14).voltage().value == doctest::Approx(7000));
    CHECK(table[0].life == Lifespan::exactly(8));
    CHECK(table[1].life == Lifespan::exactly(30));
    CHECK(table[2].life == Lifespan::survived(14));
    CHECK(table[0].run == table[2].run);
    CHECK(table[0].run != table[1].run);
    CHECK(as_export(read_as_suggested("Rate,BDV (kV)\n500,4\n100,3\n500,>7\n")) == format_lifespans(table));
}

TEST_CASE("a month of corners survives a spreadsheet") {
    const LifespanTable table = cycled_rows(5000);
    const std::string text = format_lifespans(table);
    const LifespanTable again = read(text).table;
    CHECK(*again.at(0).history == *table[0].history);
    CHECK(again[0].history == again.at(1).history);
    CHECK(again[1].is_false_breakdown);
    CHECK(again.at(2).at_end == table[2].at_end);
    CHECK(format_lifespans(again) == text);

    // Filtered down to one row, and saved with semicolons and decimal commas.
    const std::vector<GridRow> rows = parse_grid("export.csv", text, ',');
    std::string saved = fmt::format("{}\n", fmt::join(rows[0].cells.all(), ";"));
    for (const std::string_view written : rows[2].cells.all()) {
        const std::string cell{written};
        CHECK(cell.size() <= 32'767);
        CHECK_FALSE((looks_like_formula(cell) && !cell.starts_with('\'')));
        saved += parse_number(cell) ? replace_all(cell, ".", ",") : '"' + replace_all(cell, "\"", "\"\"") + '"';
        saved += ';';
    }
    CHECK(*read(saved).table.at(0).history == *table[0].history);
    const std::size_t header_end = text.find('\n');
    const std::string respelled =
        replace_all(replace_all(text.substr(0, header_end), "stress_corners", "Stress Corners"), "breakdown_voltage",
                    "BREAKDOWN_VOLTAGE");
    CHECK(format_lifespans(read(respelled + text.substr(header_end)).table) == text);
    CHECK_SAYS(refusal(text, {"stress_corners_2=ignore"}), "lacks entries");
}

TEST_CASE("an export has only the columns that its rows have a use for") {
    const auto heading_after_released = [](const LifespanTable& table) {
        const std::string text = format_lifespans(table);
        return std::string{split(split(text, "\n").front(), "unpowered_s").back()};
    };
    CHECK(heading_after_released(read("kV,hours\n2,5\n").table).empty());
    CHECK(heading_after_released(read("BDV (kV)\n5\n").table) ==
          ",breakdown_voltage_kV,breakdown_voltage_low_kV,breakdown_voltage_high_kV");
    CHECK(heading_after_released(cycled_rows(2)) ==
          ",step_N,own_factors,false_breakdown,breakdown_voltage_kV,breakdown_voltage_low_kV,breakdown_voltage_high_kV,"
          "program,step,cycle,program_segments,stress_corners");
}
