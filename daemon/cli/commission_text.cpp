#include "daemon/cli/commission_text.hpp"

#include <fmt/format.h>

#include <vector>

#include "config/text.hpp"
#include "daemon/report/text_table.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

std::string measured_value_text(const BenchMeasure& measure) {
    if (measure.unit == "s") return show_seconds(measure.value);
    return fmt::format("{:.4g} {}", measure.value, measure.unit);
}

std::string advised_toml(const std::vector<AdvisedSetting>& settings) {
    std::string text;
    std::string table;
    for (const AdvisedSetting& setting : settings) {
        if (setting.table != table) text += fmt::format("{}[{}]\n", text.empty() ? "" : "\n", printable(setting.table));
        table = setting.table;
        text += printable(fmt::format("{} = \"{}\"  # {}", setting.key, setting.value, setting.reason)) + '\n';
    }
    return text;
}

}  // namespace

std::string commissioning_text(const Commissioning& done, const std::optional<CommissioningStanding>& standing) {
    const std::string number = done.id == 0 ? "" : fmt::format(" {}", done.id);
    std::string text = printable(fmt::format("{}Commissioning{} of {}: {}", done.simulated ? "SIMULATED: " : "", number,
                                             done.bench, name_of(done.outcome())));
    text += '\n' +
            printable(fmt::format("At {}, by {}, {}, with {}", show(done.voltage), done.who, done.at, done.file_name));
    text += '\n';
    if (standing && !standing->changes.empty()) {
        text += "STALE: the bench file has changed since.\n";
        for (const std::string& change : standing->changes) text += "  " + change + '\n';
    }

    text += '\n';
    for (const CheckFinding& finding : done.findings) {
        const std::string_view verdict = finding.verdict == CheckVerdict::failed ? "FAILED" : name_of(finding.verdict);
        text += wrapped(fmt::format("  {:<15} {:<15} ", name_of(finding.check), verdict), printable(finding.text));
    }

    if (!done.measures.empty()) {
        TextTable table{"llr"};
        for (const BenchMeasure& one : done.measures) table.add({one.name, one.of, measured_value_text(one)});
        text += "\nMeasured\n" + table.text("  ");
    }
    if (!done.settings.empty()) {
        text +=
            "\nSettings that follow. Put each into its table of the bench file, which keeps this result current.\n\n";
        text += advised_toml(done.settings);
    }
    return text;
}

Json commissioning_json(const Commissioning& done, const std::optional<CommissioningStanding>& standing) {
    const auto step_json = [](const CheckFinding& one) {
        return Json{{"step", name_of(one.check)},
                    {"verdict", name_of(one.verdict)},
                    {"defects", list_of(one.defects, [](Defect defect) { return name_of(defect); })},
                    {"text", one.text}};
    };
    const auto measure_json = [](const BenchMeasure& one) {
        const Json of = one.of.empty() ? Json(nullptr) : Json(one.of);
        return Json{{"name", one.name}, {"of", of}, {"value", one.value}, {"unit", one.unit}};
    };
    const auto setting_json = [](const AdvisedSetting& one) {
        return Json{{"table", one.table}, {"key", one.key}, {"value", one.value}, {"reason", one.reason}};
    };

    Json json{{"number", nullptr},
              {"outcome", name_of(done.outcome())},
              {"stale", nullptr},
              {"changes", Json::array()},
              {"bench", done.bench},
              {"file", done.file_name},
              {"simulated", done.simulated},
              {"at", done.at},
              {"operator", done.who},
              {"version", done.program_version},
              {"voltage_kV", done.voltage.value / 1e3},
              {"steps", list_of(done.findings, step_json)},
              {"measured", list_of(done.measures, measure_json)},
              {"settings", list_of(done.settings, setting_json)}};
    if (done.id != 0) json["number"] = done.id;
    if (standing) {
        json["stale"] = !standing->changes.empty();
        json["changes"] = standing->changes;
    }
    return json;
}

}  // namespace twistbench
