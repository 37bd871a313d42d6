#include "daemon/cli/plan_ramps_output.hpp"

#include <fmt/format.h>

#include <set>

#include "config/text.hpp"
#include "daemon/report/breakdown_json.hpp"
#include "daemon/report/breakdown_words.hpp"
#include "daemon/report/checks_json.hpp"
#include "daemon/report/conclusion_text.hpp"
#include "daemon/report/intervals.hpp"
#include "daemon/report/text_table.hpp"
#include "model/plain_numbers.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// The tables of a campaign file that run each proposed voltage once, at the levels of the ramps.
std::string campaign_lines(const RampProposal& proposal) {
    std::set<double> volts;
    for (const ProposedLevel& level : proposal.answer->levels) volts.insert(level.level_v);
    std::vector<std::string> quoted;
    quoted.reserve(volts.size());
    for (const double level : volts) quoted.push_back(fmt::format("\"{}\"", show(Voltage{level})));

    std::string text = "[factors]\n";
    if (quoted.size() == 1) {
        text += fmt::format("voltage = {{ value = {} }}\n", quoted.front());
    } else {
        text += fmt::format("voltage = {{ levels = [{}] }}\n", fmt::join(quoted, ", "));
    }
    for (const auto& [factor, level] : proposal.levels) {
        if (factor == Factor::voltage) continue;
        // What the specimens bring with them is not for the bench to set.
        if (factor.is_known() && !factor.is_of_specimen()) {
            text += fmt::format("{} = {{ value = \"{}\" }}\n", factor.name(), show_level(factor, level));
        } else {
            text += fmt::format("# for {}\n", printable(show_named(factor, level)));
        }
    }

    text += "\n[design]\ntype = \"list\"\nruns = [\n";
    for (const std::string& level : quoted) text += fmt::format("  {{ voltage = {} }},\n", level);
    return text + "]\n";
}

std::string exponent_sentence(const RampAnswer& answer) {
    const Interval& exponent = answer.exponent;
    if (answer.source == ExponentSource::rates) {
        return fmt::format("The rates give the exponent {}.", show_interval(exponent));
    }
    if (exponent.low == exponent.high) {
        return fmt::format("The exponent is {}, as stated. The bounds take it as certain.", show_plain(exponent.value));
    }

    const bool is_assumed = answer.source == ExponentSource::assumed;
    return fmt::format(
        "The exponent is {} to lie from {} to {}. The levels are for {}, and the bounds for all of them.{}",
        is_assumed ? "ASSUMED" : "stated", show_plain(exponent.low), show_plain(exponent.high),
        show_plain(exponent.value),
        is_assumed ? " A ramp at a tenth of the rate would measure it, or give --exponent." : "");
}

std::string proposed_levels_table(const RampAnswer& answer) {
    TextTable table{"rlrl"};
    table.add({"wanted life", "needs", "run at", "median life there"});
    for (const ProposedLevel& level : answer.levels) {
        const std::string mark = level.is_limited ? " (limit)" : "";
        table.add({show_life(level.wanted_life_s), show_volts(level.volts), show(Voltage{level.level_v}) + mark,
                   show_life(level.life_s)});
    }
    return table.text("  ");
}

std::string ramp_proposal_text(const RampProposal& proposal) {
    std::string text;
    for (const BreakdownSample& ramp : proposal.ramps) {
        text += paragraphs("", {fmt::format("From the {} ({}).", name_group(ramp), show_voltage_counts(ramp))});
    }
    if (!proposal.answer) return text + "No levels: these breakdowns do not show the scatter.\n";

    text += paragraphs("", {exponent_sentence(*proposal.answer)}) + '\n';
    text += proposed_levels_table(*proposal.answer);
    text += paragraphs("Note: ", proposal.answer->notes);
    return text + "\n# For the campaign file:\n" + campaign_lines(proposal);
}

Json proposed_level_json(const ProposedLevel& level) {
    return {{"median_life_s", level.wanted_life_s},
            {"needs", volts_json(level.volts)},
            {"voltage_kV", level_json(Factor::voltage, level.level_v)},
            {"limited", level.is_limited},
            {"life", life_json(level.life_s)}};
}

Json ramp_proposal_json(const RampProposal& proposal) {
    Json json{
        {"at", levels_json(proposal.levels)},
        {"rates_V_per_s", list_of(proposal.ramps, [](const BreakdownSample& ramp) { return ramp.rise.rate_v_s; })},
        {"exponent", nullptr},
        {"levels", Json::array()},
        {"toml", nullptr},
        {"notes", Json::array({"These breakdowns do not show the scatter."})}};
    if (!proposal.answer) return json;

    json["exponent"] = interval_json(proposal.answer->exponent);
    json["exponent"]["source"] = name_of(proposal.answer->source);
    json["levels"] = list_of(proposal.answer->levels, proposed_level_json);
    json["toml"] = campaign_lines(proposal);
    json["notes"] = proposal.answer->notes;
    return json;
}

}  // namespace

std::string ramp_plan_text(const std::string& name, const RampPlan& plan) {
    std::string text = fmt::format("{}{}: constant voltages from a ramp test, with {:g} % bounds\n", printable(name),
                                   plan.simulated ? " (SIMULATED DATA)" : "", 100 * plan.confidence);
    text += paragraphs("Note: ", plan.notes);
    for (const RampProposal& proposal : plan.proposals) text += '\n' + ramp_proposal_text(proposal);
    return text;
}

Json ramp_plan_json(const RampPlan& plan) {
    // The keys of a ranking of runs are there too, for a script that reads any plan.
    return {{"runs", Json::array()},         {"precision", nullptr},
            {"simulated", plan.simulated},   {"notes", plan.notes},
            {"confidence", plan.confidence}, {"from_ramps", list_of(plan.proposals, ramp_proposal_json)}};
}

}  // namespace twistbench
