#include "config/quantity.hpp"
#include "tests/daemon/table_reading.hpp"

// What a table leaves open is asked or warned of, and the flags that are suggested settle it.
namespace twistbench::tables_test {
namespace {

std::string with_last_heading(const std::string& heading) {
    return "kV,life_h," + heading + "\n2,41,0\n2,50,1\n2,50,1\n3,7,0\n3,11,0\n";
}

TEST_CASE("failures that share the longest time are suspected of having survived") {
    const std::string head = "kV,hours,Remarks\n2,210,\n2,340,\n1.5,800,\n";
    CHECK_SAYS(warnings(head + "1.5,1000,x\n1.5,1000,x\n1.5,1000,x\n"), "3 specimens share the longest time");
    CHECK(warnings(head + "1.5,>1000,\n1.5,>1000,\n1.5,>1000,\n") == "");
    CHECK(warnings("kV,hours\n2,24\n2,24\n2,24\n2,48\n2,48\n2,48\n") == "");
}

TEST_CASE("where 1 may mean failed or survived, both readings are counted") {
    for (const char* heading : {"cens", "Censor", "Status", "censoring", "Failure flag"}) {
        INFO(std::string{heading});
        const std::string text = with_last_heading(heading);
        CHECK_SAYS(refusal(text), "gives 2 failures among 5 specimens");
        CHECK_SAYS(refusal(text), "gives 3 failures");
        // The rows with 1 all end together, last.
        CHECK(suggested(text) == Flags{heading + std::string{"=censored"}});
        CHECK(read_as_suggested(text).table.at(1).life == Lifespan::survived(50 * hour));
        CHECK(read(text, {heading + std::string{"=failed"}}).table.at(0).life == Lifespan::survived(41 * hour));
    }
    CHECK_SAYS(refusal("life_h,cens,count\n5,0,2\n9,1,30\n"), "gives 30 failures among 32 specimens");
    CHECK(suggested("life_h,status\n5,1\n7,0\n9,1\n") == Flags{"status=failed"});
}

TEST_CASE("codes and doubtful words in an outcome column are asked about") {
    CHECK(suggested("low_h,high_h,Event\n1,2,3\n9,9,0\n") == Flags{"Event=outcome:0=censored,3=failed"});
    CHECK(suggested("life_h,status\n1,2\n3,1\n9,2\n") == Flags{"status=outcome:1=censored,2=failed"});
    CHECK(suggested("life_h,Result\n1,Crack\n9,OK\n") == Flags{"Result=outcome:crack=failed,ok=censored"});
    CHECK(suggested("life_h,outcome\n1,failed\n9,censord\n") == Flags{"outcome=outcome:censord=censored"});
    CHECK(suggested("life_h,Befund\n1,failed\n9,survived\n") == Flags{"Befund=outcome"});

    const std::string lost = "life_h,outcome\n1,Void\n2,lost\n9,censored\n";
    CHECK_SAYS(refusal(lost), "\"lost\" (1, from line 3)");
    const LifespanTable table = read_as_suggested(lost).table;
    CHECK(table.at(0).mode == "Void");
    CHECK(table.at(1).excluded == "lost");
}

TEST_CASE("a letter that has two meanings is not guessed") {
    CHECK(suggested("life_h,event\n1,T\n9,F\n") == Flags{"event=outcome:f=censored,t=failed"});
    CHECK(suggested("life_h,mode\n1,A\n2,C\n9,none\n") == Flags{"mode=outcome:a=mode,c=mode,none=censored"});
}

TEST_CASE("a second outcome column is ignored only if it agrees") {
    CHECK(read("life_h,Status,censor\n5,failed,0\n6,censored,1\n").ignored_columns == Flags{"censor"});
    CHECK(read_as_suggested("life_h,Status,censor\n5,failed,0\n6,failed,1\n").table.at(1).life ==
          Lifespan::survived(6 * hour));
    CHECK(read("life_h,Failed,Failure\n5,1,arc\n6,0,\n").table.at(0).mode == "arc");
}

TEST_CASE("a blank outcome is named") {
    CHECK_SAYS(warnings("life_h,failed\n20,1\n30,\n40,1\n"), "blank on line 3, which was taken for a survivor");
    CHECK_SAYS(refusal("life_h,failed\n20,1\n30,\n40,0\n"), "lives.csv:3");
    CHECK_SAYS(refusal("life_h,censored\n20,1\n30,NA\n"), "lives.csv:3");
    CHECK_SAYS(refusal("life_h,outcome\n20,failed\n30,\n"), "lives.csv:3");
    CHECK(warnings("life_h,failed\n20,1\n30,\n", {"failed=outcome:1=failed,blank=censored"}) == "");
    CHECK_SAYS(warnings("life_h,specimen\n20,a\nNA,b\n"), "line 3 was left out");
}

TEST_CASE("a heading that may count specimens is asked about") {
    for (const char* heading : {"n", "Freq", "weight", "No. of units", "Count (pcs)", "Specimen count"}) {
        const std::string text = std::string{"life_h,"} + heading + "\n5,1\n7,1\n8,1\n9,18\n";
        CHECK_SAYS(refusal(text), "there are 21");
        CHECK(read_as_suggested(text).table.at(3).count == 18);
    }
    CHECK(suggested("life_h,Freq\n9,5\n8,5\n3,20\n4,20\n") == Flags{"Freq=frequency_kHz"});
    CHECK(suggested("life_h,n\n9,2\n8,2\n") == Flags{"n=ignore"});
    CHECK(read("n,life_h\n1,9\n2,8\n3,5\n").ignored_columns == Flags{"n"});
    CHECK_SAYS(warnings("life_h,weight\n9,0.5\n8,1.5\n"), "only whole numbers");
}

TEST_CASE("one refusal names every doubtful column, and its flags settle them all") {
    const std::string text = "time,temp,cens,n,Lab's U (V)\n5,400,0,1,900\n9,400,1,4,900\n2,420,0,2,950\n";
    CHECK_SAYS(refusal(text), R"(--column 'Lab'\''s U (V)=voltage_V')");
    CHECK(as_export(read_as_suggested(text)) ==
          as_export(
              read("life_h,temperature_K,censored,count,voltage_V\n5,400,0,1,900\n9,400,1,4,900\n2,420,0,2,950\n")));
}

TEST_CASE("a unit that is left unsaid is asked for") {
    CHECK(suggested("life_h,RH\n5,0.4\n3,0.8\n") == Flags{"RH=humidity_fraction"});
    CHECK(suggested("life_h,Peak-to-peak voltage (kV)\n5,2\n") == Flags{"Peak-to-peak voltage (kV)=voltage_kVpp"});
    CHECK(suggested("kilocycles,Volts\n5,2\n") == Flags{"kilocycles=lifespan_h"});
    CHECK(suggested("Standzeit,Volts\n5,2\n") == Flags{"Standzeit=lifespan_h"});
    CHECK(read_as_suggested("Lifespan (1000 h)\n4\n").table.at(0).life == Lifespan::exactly(4000 * hour));
    CHECK(read_as_suggested("start_h,end_h\n4,6\n").table.at(0).life == Lifespan::between(4 * hour, 6 * hour));
    CHECK(suggested("life_h,life_h\n4,6\n") == Flags{"#2=ignore"});
    CHECK_SAYS(warnings("life_h,RH (%)\n5,0.4\n3,0.8\n"), "never above 1");
}

TEST_CASE("an unknown column is judged by its cells") {
    const auto table = [](const std::string& heading, const char* a, const char* b) {
        return fmt::format("life_h,{0}\n9,{1}\n8,{1}\n3,{2}\n4,{2}\n", heading, a, b);
    };
    CHECK_SAYS(warnings(table("z", "1", "0")), "holds only 0 and 1");
    CHECK_SAYS(warnings(table("Ratio", "100", "150")), "--column Ratio=ratio_number");
    CHECK_SAYS(warnings(table("dead_time_us", "1", "5")), "--column dead_time_us=dead_time_us");
    CHECK_SAYS(warnings(table("Method", "new", "old")), "--column Method=method_category");
    CHECK(suggested(table("Load (N)", "100", "150")) == Flags{"Load (N)=load_n_number"});
    CHECK(suggested(table("Centimeters", "10", "15")) == Flags{"Centimeters=length_cm"});

    const TableOptions wants_field{.modelled = {{Factor::field, {}}}};
    CHECK(suggested(table("Ratio", "100", "150"), wants_field) == Flags{"Ratio=field_kV_per_mm"});

    const TableReading ignored = read(table("Ratio", "100", "150"), {"ratio=ignore"});
    CHECK(ignored.warnings.empty());
    CHECK(ignored.ignored_columns == Flags{"Ratio"});
}

TEST_CASE("columns that change nothing raise no question") {
    const std::string text =
        "No,Date,Time,voltage_kV,Voltage source,life_h,Hours,Start,Pressure,Field notes,Leakage (mA),State,Weight\n"
        "1,2024-05-01,08:00:00,2,grid,9,9.1,3,ambient,ok,0.31,aged,\n"
        "2,2024-05-01,09:30:00,2,grid,8,8.2,4,ambient,,0.35,aged,\n"
        "3,2024-05-02,10:00:00,3,grid,3,3.3,9,ambient,hot,0.42,aged,\n";
    const TableReading reading = read(text);
    CHECK(as_export(reading) == as_export(read("voltage_kV,life_h\n2,9\n2,8\n3,3\n")));
    CHECK(warnings(text) == "");
    CHECK(reading.ignored_columns.size() == 10);

    const std::string restated =
        "kV,life_h,Number,Stress level,n,F,Delta\n2,9,101,low,3,0.2,1\n2,8,102,low,3,0.5,0\n2,7,104,low,3,0.8,2\n"
        "3,3,107,high,3,0.2,4\n3,2,108,high,3,0.5,3\n3,1,111,high,3,0.8,0\n";
    CHECK(as_export(read(restated)) == as_export(read("kV,life_h\n2,9\n2,8\n2,7\n3,3\n3,2\n3,1\n")));
}

TEST_CASE("a flag can make any column a factor of the lab's own") {
    const std::string text = "life_h,x\n5,2\n";
    CHECK(read(text, {"x=dead_time_us"}).table.at(0).stress[factor_in_unit("dead_time", "us")] == 2e-6);
    CHECK(read(text, {"#2=force (N)"}).table.at(0).stress[factor_in_unit("force", "N")] == 2);
    CHECK(read(text, {"x=category"}).table.at(0).stress.category(Factor::category("x")) == "2");
    CHECK(read(text, {"x=count", "x=run"}).table.at(0).run == 2);
}

TEST_CASE("a wrong flag is refused with the remedy") {
    const std::string text = "life_h,x\n5,2\n";
    CHECK_SAYS(refusal(text, {"x"}), "HEADING=MEANING");
    CHECK_SAYS(refusal(text, {"y=count"}), R"(The headings are "life_h", "x")");
    CHECK_SAYS(refusal(text, {"x=faild"}), "is no meaning");
    CHECK_SAYS(refusal(text, {"x=temprature_C"}), "Did you mean");
    CHECK_SAYS(refusal(text, {"x=voltage_kHz"}), "voltage_kV");
    CHECK_SAYS(refusal(text, {"x=outcome:2=gone"}), "A code can mean");
}

TEST_CASE("cells that blanks part are never shifted") {
    CHECK_SAYS(refusal("hours count celsius\n5 1 90\n7 90\n"), "fewer cells than headings on line 3");
    CHECK_SAYS(refusal("voltage_kV,life_h\n1,40,5\n2,20,1\n"), "3 cells under 2 headings");
    CHECK(read("life_h\tspecimen\tcount\n5\t\t3\n").table.at(0).count == 3);
}

}  // namespace
}  // namespace twistbench::tables_test
