#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <map>
#include <string>
#include <tuple>
#include <vector>

#include "daemon/report/breakdown_words.hpp"
#include "daemon/report/data_factors.hpp"
#include "daemon/report/html/markup.hpp"
#include "daemon/report/html/record_sections.hpp"
#include "daemon/report/run_cells.hpp"
#include "model/breakdown/trial.hpp"
#include "model/plain_numbers.hpp"
#include "model/wording.hpp"

// Every lifespan, with one row for each run and material.
namespace twistbench {
namespace {

struct ListedRun {
    int number = 0;
    /// Its levels and its program, in words.
    std::string stress;
    std::vector<const SpecimenResult*> rows;
};

std::string listed_stress(const SpecimenResult& row, const Factors& of_specimen) {
    Condition stress = row.stress;
    for (const Factor factor : of_specimen) stress.erase(factor);

    std::vector<std::string> parts;
    if (row.history) parts.push_back("program " + row.history->program.name);
    if (!stress.empty()) parts.push_back(show(stress));
    return fmt::to_string(fmt::join(parts, ", "));
}

/// In the table's order. `of_specimen` are the factors that stand with each lifespan.
std::vector<ListedRun> runs_to_list(const LifespanTable& table, const Factors& of_specimen) {
    std::vector<ListedRun> runs;
    std::map<std::tuple<int, std::string, std::string>, std::size_t> places;
    for (const SpecimenResult& row : table) {
        const std::string stress = listed_stress(row, of_specimen);
        const auto [place, is_new] = places.try_emplace({row.run, row.bench, stress}, runs.size());
        if (is_new) runs.push_back({.number = row.run, .stress = stress});
        runs[place->second].rows.push_back(&row);
    }
    return runs;
}

std::string listed_life(const Lifespan& life, TimeUnit unit) {
    const auto number = [&](double seconds) { return show_plain(seconds / unit.worth_s, 4); };
    if (life.outcome == Outcome::failed_on_rise) return std::string{name_of(life.outcome)};
    if (life.outcome == Outcome::censored) return '>' + number(life.low_s);
    if (!life.high_s) return "failed after " + number(life.low_s);
    if (life.is_exact()) return number(life.value_s);
    return number(life.low_s) + "–" + number(*life.high_s);
}

std::string listed_voltage(const BreakdownVoltage& volts) {
    const auto number = [](double level) { return show_plain(Factor::voltage.unit().from_base(level), 4); };
    if (!volts.high_v) return '>' + number(volts.low_v) + " kV";
    if (number(volts.low_v) == number(*volts.high_v)) return number(volts.value_v) + " kV";
    return number(volts.low_v) + "–" + number(*volts.high_v) + " kV";
}

/// The life, and where a moving stress stood at its end.
std::string listed_end(const SpecimenResult& row, TimeUnit unit) {
    const StressAtEnd& end = row.at_end;
    if (is_voltage_alone(row)) return listed_voltage(*end.voltage);

    std::string text = listed_life(row.life, unit);
    if (end.voltage) text += " at " + listed_voltage(*end.voltage);
    if (end.step) text += fmt::format(" in step {}", *end.step);
    if (end.cycle) text += fmt::format(" in cycle {}", *end.cycle);
    return text;
}

std::string listed_specimen(const SpecimenResult& row, const Factors& of_specimen, TimeUnit unit) {
    std::vector<std::string> remarks;
    const bool label_is_channel = row.channel && row.label == std::to_string(*row.channel);
    if (row.channel && !label_is_channel) remarks.push_back(fmt::format("ch. {}", *row.channel));
    if (!row.label.empty()) remarks.push_back(row.label);
    for (const Factor factor : of_specimen) {
        if (const FactorLevel* const level = row.stress.find(factor)) remarks.push_back(show_named(factor, *level));
    }
    if (!row.mode.empty()) remarks.push_back(row.mode);
    if (!row.excluded.empty()) remarks.emplace_back("excluded");

    std::string text = listed_end(row, unit);
    if (row.count != 1) text += fmt::format(" ×{}", row.count);
    std::string markup = tag("b", text);
    if (remarks.empty()) return markup;
    return markup + "&nbsp;" + tag("small", fmt::format("({})", fmt::join(remarks, ", ")));
}

std::string listed_run(const ListedRun& run, const Factors& of_specimen) {
    const auto life_of = [](const SpecimenResult* row) { return row->life.value_s; };
    const double longest_s = life_of(*std::ranges::max_element(run.rows, {}, life_of));
    const TimeUnit unit = life_unit_for(longest_s);

    std::vector<std::string> lives;
    lives.reserve(run.rows.size());
    for (const SpecimenResult* row : run.rows) lives.push_back(listed_specimen(*row, of_specimen, unit));
    return fmt::format("<tr><td>{}</td>{}{}<td>{}</td></tr>\n", run.number, tag("td", run.stress),
                       tag("td", longest_s > 0 ? unit.symbol : ""), fmt::join(lives, "; "));
}

}  // namespace

std::string lifespans_section(const DataSet& data, const Analysis& analysis) {
    if (data.table.empty()) return {};

    Factors of_specimen;
    for (const Factor factor : factors_in(data.table)) {
        if (!factor.is_category() && differs_within_runs(analysis, factor)) of_specimen.push_back(factor);
    }

    std::string markup = note(
        "> is a survivor, – joins the ends of a wide bracket, and × counts specimens. In brackets are the channel, the "
        "label, the specimen's own levels and its failure mode.");
    const std::string what = has_voltages_alone(analysis) ? "breakdown voltage" : "lifespan";
    markup += fmt::format(
        "<table class=\"dense lifespans\"><thead><tr><th>run</th><th>stress</th><th>unit</th><th>{}s</th>"
        "</tr></thead><tbody>\n",
        what);
    for (const ListedRun& run : runs_to_list(data.table, of_specimen)) markup += listed_run(run, of_specimen);
    return section("Every " + what, markup + "</tbody></table>\n");
}

}  // namespace twistbench
