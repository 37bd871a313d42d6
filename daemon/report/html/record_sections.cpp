#include "daemon/report/html/record_sections.hpp"

#include <fmt/format.h>

#include <map>
#include <set>

#include "config/text.hpp"
#include "daemon/report/html/markup.hpp"
#include "model/sample.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

std::string meaning_of(const std::string& flag) {
    static const std::map<std::string, std::string> meanings{
        {"paused", "HV was switched off during the run"},
        {"fault", "a fault interrupted the run"},
        {"unseen", "the bench went unwatched under HV, which widens the brackets"},
        {"temperature-excursion", "the temperature left its band under HV"},
        {"stress-gap", "a read-back strayed briefly; that time is not counted"},
        {"rearmed", "a breakdown tripped the supply, which came back by itself"},
        {"wave-unverified", "nothing on the bench showed that the wave reached the specimens"},
    };
    return meanings.contains(flag) ? meanings.at(flag) : "";
}

std::string channel_of(const SpecimenResult& row) {
    return row.channel ? std::to_string(*row.channel) : "";
}

void add_procedure(const Campaign& campaign, CellRows& facts) {
    const Procedure& procedure = campaign.procedure;
    if (procedure.duty_cycle) facts.push_back({"Duty cycle", fmt::format("{:g} %", 100 * *procedure.duty_cycle)});
    if (campaign.rise_time_s) facts.push_back({"Rise time", fmt::format("{:g} ns", 1e9 * *campaign.rise_time_s)});
    if (campaign.runs.empty()) return;
    facts.push_back(
        {"Conditioning", fmt::format("{} within ± {} before HV", show(procedure.soak), show(procedure.band))});
    std::string rule = procedure.stop_at_failures
                           ? "at " + counted(static_cast<std::size_t>(*procedure.stop_at_failures), "failure")
                           : "when all have failed";
    if (procedure.max_exposure) rule += ", or after " + show(*procedure.max_exposure);
    facts.push_back({"A run ends", rule});
}

}  // namespace

std::string conditions_section(const DataSet& data, const Analysis& analysis) {
    CellRows facts{{"Specimens", show_counts(analysis)}};
    if (!data.campaign.material.empty()) facts.push_back({"Material", data.campaign.material});
    for (const Factor factor : all_factors) {
        const auto span = span_of(data.table, factor);
        if (!span) continue;
        facts.push_back({PerFactor<const char*>{{"Voltage (amplitude)", "Frequency", "Temperature"}}[factor],
                         span->low == span->high ? show(factor, span->low)
                                                 : show(factor, span->low) + " to " + show(factor, span->high)});
    }
    add_procedure(data.campaign, facts);
    return section("Conditions", fact_table(facts));
}

std::string provenance_section(const DataSet& data, const std::string& made_by) {
    CellRows facts = data.provenance;
    std::set<std::string> benches, times;
    for (const SpecimenResult& row : data.table) {
        if (!row.bench.empty()) benches.insert(row.bench);
        if (!row.ended_at.empty()) times.insert(row.ended_at);
    }
    if (!benches.empty()) facts.push_back({"Bench", fmt::to_string(fmt::join(benches, ", "))});
    if (!times.empty()) facts.push_back({"Measured", *times.begin() + " to " + *times.rbegin()});
    if (!data.campaign.source.name.empty())
        facts.push_back({"Campaign file", data.campaign.source.name + ", reproduced at the end"});
    facts.push_back({"Report", made_by});
    return section("Provenance", fact_table(facts));
}

std::string quality_section(const DataSet& data, const Analysis& analysis) {
    std::map<std::string, std::vector<int>> flagged;
    CellRows excluded{{"excluded: run", "channel", "specimen", "lifespan", "reason"}};
    for (const SpecimenResult& row : data.table) {
        for (const std::string_view flag : split(row.flags, " ")) {
            if (!flag.empty()) flagged[std::string{flag}].push_back(row.run);
        }
        if (!row.excluded.empty())
            excluded.push_back(
                {std::to_string(row.run), channel_of(row), row.label, show_seconds(row.life.value_s), row.excluded});
    }
    CellRows flags{{"flag", "runs", "meaning"}};
    for (const auto& [flag, runs] : flagged) flags.push_back({flag, show_numbers(runs), meaning_of(flag)});
    CellRows remarks = data.remarks;
    remarks.insert(remarks.begin(), {"when (UTC)", "who", "event"});
    return section("Run flags, exclusions and checks",
                   (flagged.empty() ? tag("p", "No run is flagged.") : html_table(flags)) +
                       (excluded.size() == 1 ? tag("p", "No specimen is excluded.") : html_table(excluded)) +
                       bullet_list(findings_of(analysis.checks)) + html_table(remarks));
}

std::string lifespans_section(const DataSet& data) {
    CellRows rows{
        {"run", "stress", "channel", "specimen", "outcome", "lifespan", "in seconds", "bracket (s)", "remark"}};
    for (const SpecimenResult* before = nullptr; const SpecimenResult& row : data.table) {
        const bool same_run = before != nullptr && before->run == row.run && before->stress == row.stress;
        const Lifespan& life = row.life;
        const std::string bracket = life.outcome != Outcome::failed || life.high_s == life.low_s ? ""
                                    : life.high_s ? "± " + show_number((*life.high_s - life.low_s) / 2)
                                                  : "or more";
        rows.push_back({std::to_string(row.run), same_run ? "" : show(row.stress), channel_of(row), row.label,
                        std::string{name_of(life.outcome)}, show_seconds(life.value_s),
                        fmt::format("{:.3f}", life.value_s), bracket, row.excluded.empty() ? "" : "excluded"});
        before = &row;
    }
    return section("Every lifespan", html_table(rows, "dense"));
}

}  // namespace twistbench
