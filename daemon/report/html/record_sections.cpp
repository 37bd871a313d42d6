#include "daemon/report/html/record_sections.hpp"

#include <fmt/format.h>

#include <map>
#include <set>
#include <string_view>
#include <vector>

#include "config/text.hpp"
#include "daemon/report/findings.hpp"
#include "daemon/report/html/markup.hpp"
#include "daemon/report/phrases.hpp"
#include "model/breakdown/trial.hpp"
#include "model/program_wording.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// Nothing for a flag that only an imported table knows.
std::string meaning_of(const std::string& flag) {
    static const std::map<std::string, std::string> meanings{
        {"paused", "HV was switched off during the run"},
        {"fault", "a fault interrupted the run"},
        {"unseen", "the bench went unwatched under HV, which widens the brackets"},
        {"temperature-excursion", "the temperature left its band under HV"},
        {"humidity-excursion", "the humidity left its band under HV"},
        {"pressure-excursion", "the pressure left its band under HV"},
        {"unverified-level", "a factor was set by hand, and nothing on the bench read it"},
        {"stress-gap", "a read-back strayed briefly; that time is not counted"},
        {"rearmed", "a breakdown tripped the supply, which came back by itself"},
        {"interference", "most channels tripped at once, which was taken for interference, and were tried again"},
        {"arcing", "a specimen was counted as failed because of repeated short over-currents"},
        {"uncertain-exposure", "the read-backs left more than 1 % of the exposure uncertain"},
        {"wave-unmeasured", "the oscilloscope missed a measurement of the wave, wholly or in part"},
        {"wave-mismatch", "the oscilloscope's amplitude was more than 15 % off the voltage's read-back"},
        {"wave-unverified", "nothing on the bench showed that the wave reached the specimens"},
    };
    const auto found = meanings.find(flag);
    if (found == meanings.end()) return {};
    return found->second;
}

std::string channel_of(const SpecimenResult& row) {
    if (!row.channel) return {};
    return std::to_string(*row.channel);
}

std::string flags_table(const LifespanTable& table) {
    std::map<std::string, std::vector<int>> runs_by_flag;
    for (const SpecimenResult& row : table) {
        for (const std::string_view flag : split(row.flags, " ")) {
            if (!flag.empty()) runs_by_flag[std::string{flag}].push_back(row.run);
        }
    }
    if (runs_by_flag.empty()) return tag("p", "No run is flagged.");

    CellRows rows{{"flag", "runs", "meaning"}};
    for (const auto& [flag, runs] : runs_by_flag) rows.push_back({flag, show_numbers(runs), meaning_of(flag)});
    return html_table(rows);
}

std::string exclusions_table(const LifespanTable& table) {
    CellRows rows{{"excluded: run", "channel", "specimen", "lifespan", "reason"}};
    for (const SpecimenResult& row : table) {
        if (row.excluded.empty()) continue;

        std::string lifespan = show_stress_at_end(row.at_end);
        if (!is_voltage_alone(row)) {
            lifespan = fmt::format("{}{}{}", show_seconds(row.life.value_s), lifespan.empty() ? "" : ", ", lifespan);
        }
        if (row.count > 1) lifespan += fmt::format(" ({} specimens)", row.count);
        rows.push_back({std::to_string(row.run), channel_of(row), row.label, lifespan, row.excluded});
    }
    if (!has_body(rows)) return tag("p", "No specimen is excluded.");
    return html_table(rows);
}

std::string remarks_table(const CellRows& remarks) {
    CellRows rows{{"when (UTC)", "who", "event"}};
    rows.insert(rows.end(), remarks.begin(), remarks.end());
    return html_table(rows);
}

}  // namespace

std::string provenance_section(const DataSet& data, const std::string& made_by) {
    std::set<std::string> benches;
    std::set<std::string> times;
    for (const SpecimenResult& row : data.table) {
        if (!row.bench.empty()) benches.insert(row.bench);
        if (!row.ended_at.empty()) times.insert(row.ended_at);
    }
    const std::string& campaign_file = data.campaign.source.name;

    CellRows facts = data.provenance;
    if (!data.ignored_columns.empty()) facts.push_back({"Ignored columns", show_ignored(data.ignored_columns)});
    if (!benches.empty()) facts.push_back({"Bench", fmt::to_string(fmt::join(benches, ", "))});
    if (!times.empty()) facts.push_back({"Measured", *times.begin() + " to " + *times.rbegin()});
    if (!campaign_file.empty()) facts.push_back({"Campaign file", campaign_file + ", reproduced at the end"});
    facts.push_back({"Report", made_by});
    return section("Provenance", fact_table(facts));
}

std::string quality_section(const DataSet& data, const Analysis& analysis) {
    std::string markup = flags_table(data.table);
    markup += exclusions_table(data.table);
    markup += bullet_list(findings_of(analysis.checks));
    markup += remarks_table(data.remarks);
    return section("Run flags, exclusions and checks", markup);
}

std::string campaign_file_section(const DataSet& data) {
    const std::string& text = data.campaign.source.text;
    if (text.empty()) return {};
    return section("Campaign file", tag("pre", text));
}

}  // namespace twistbench
