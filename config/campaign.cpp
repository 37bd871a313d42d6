#include "config/campaign.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <set>
#include <utility>

#include "config/campaign_programs.hpp"
#include "config/campaign_sections.hpp"
#include "config/table.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

constexpr std::size_t longest_campaign_name = 200;

bool is_valid_campaign_name(const std::string& name) {
    if (name.empty() || name.size() > longest_campaign_name) return false;
    return printable(name) == name;
}

void read_campaign_heading(const Table& root, Campaign& campaign) {
    const Table heading = root.table("campaign");
    if (heading) {
        heading.require("name", "\"my-campaign\"");
    } else {
        root.error("campaign", "[campaign] is missing. Begin the file with [campaign] and name = \"my-campaign\".");
    }

    if (const auto name = heading.text("name")) {
        campaign.name = trim(*name);
        if (!is_valid_campaign_name(campaign.name)) {
            heading.error("name", "name must be one line of 1 to 200 characters.");
        }
    }
    campaign.material = heading.text("material").value_or("");
    campaign.description = heading.text("description").value_or("");
    campaign.procedure.specimens = heading.integer("specimens", 1, most_channels).value_or(0);
    campaign.specimens_line = heading.place("specimens").line;
}

void read_procedure(const Table& root, Campaign& campaign) {
    Procedure& procedure = campaign.procedure;
    const Table wave = root.table("wave");
    procedure.duty_cycle = wave.share("duty_cycle");
    campaign.rise_time_s = wave.quantity("rise_time", Dimension::time);

    const Table conditioning = root.table("conditioning");
    procedure.band = conditioning.typed<Kelvins>("band").value_or(procedure.band);
    procedure.soak = conditioning.duration("soak", Sign::not_negative).value_or(procedure.soak);
    procedure.excursion = conditioning.choice<Excursion>("excursion").value_or(procedure.excursion);

    const Table stop = root.table("stop");
    const int most_failures = procedure.specimens > 0 ? procedure.specimens : most_channels;
    procedure.stop_at_failures = stop.integer("failures", 1, most_failures);
    procedure.max_exposure = stop.duration("max_exposure");
}

/// [wave] gives the whole campaign one level, which is not modelled.
void check_wave_against_factors(const Table& root, const Campaign& campaign) {
    if (!root.is("wave", TomlNode::Kind::table)) return;
    const Table wave = root.table("wave");
    const Factors named = campaign.factors();
    for (const Factor factor : {Factor::duty_cycle, Factor::rise_time}) {
        if (!wave.has(factor.name()) || !has_factor(named, factor)) continue;
        wave.error(factor.name(), fmt::format("{} is a factor of this campaign too. Remove one.", factor.name()));
    }
}

void limit_factor_count(const Table& root, const Campaign& campaign) {
    const std::size_t count = campaign.factors().size();
    if (count <= most_factors) return;
    root.error("factors", fmt::format("the campaign has {} factors, and {} is the most. Leave some out. One that never "
                                      "changes can be fixed in the bench file.",
                                      count, most_factors));
    // No design is made for so many.
    root.problems().raise_if_any();
}

/// Old data, and the planner, may have runs that the design has not.
int highest_run_number(const Table& root, const Campaign& campaign) {
    const bool is_open_ended = campaign.runs.empty() || root.has("adaptive");
    if (is_open_ended) return most_runs;
    return static_cast<int>(campaign.runs.size());
}

}  // namespace

Coding Campaign::coding() const {
    Coding scales;
    if (!analysis.factors) return scales;
    for (const auto& [factor, spec] : *analysis.factors) {
        if (spec.range || !spec.categories.empty()) {
            scales.set(factor, spec.scale_over(spec.range.value_or(Range<double>{})));
        }
    }
    return scales;
}

Factors Campaign::factors() const {
    std::set<Factor> named;
    if (analysis.factors) {
        for (const auto& [factor, spec] : *analysis.factors) named.insert(factor);
    }
    for (const auto& [factor, level] : held) named.insert(factor);
    // Every run has the same ones.
    if (!runs.empty()) {
        for (const Factor factor : runs.front().levels_at(0).factors()) named.insert(factor);
    }
    return {named.begin(), named.end()};
}

LevelLists Campaign::levels_per(Scope scope) const {
    LevelLists lists;
    for (const auto& [factor, listed] : levels) {
        if (analysis.spec_of(factor).value().scope == scope) lists.set(factor, listed);
    }
    return lists;
}

std::vector<Condition> Campaign::levels_by_channel(std::size_t turn) const {
    return deal_to_channels(levels_per(Scope::specimen), procedure.specimens, turn);
}

Campaign parse_campaign(SourceFile source) {
    Campaign campaign{.source = std::move(source)};
    const TomlNode document = parse_toml(campaign.source);
    Problems problems;
    const Table file{&document, campaign.source.name, problems};
    campaign.procedure.polarity = file.table("wave").choice<Polarity>("polarity").value_or(Polarity::bipolar);
    const Table root = file.with(campaign.procedure.polarity);

    read_campaign_heading(root, campaign);
    read_procedure(root, campaign);
    Problems thrown_away;
    read_factors(root, {&document, campaign.source.name, thrown_away}, campaign);
    limit_factor_count(root, campaign);

    read_programs(root, campaign);
    read_designs(root, campaign);
    // A list may name further factors.
    limit_factor_count(root, campaign);
    check_wave_against_factors(root, campaign);
    read_analysis(root, highest_run_number(root, campaign), campaign);
    read_planning(root, campaign);

    root.report_unknown_keys();
    problems.raise_if_any();
    return campaign;
}

Campaign load_campaign(const std::string& path) {
    return parse_campaign(read_source(path));
}

void require_runnable(const Campaign& campaign) {
    Problems problems;
    const Place place{.file = campaign.source.name, .line = campaign.specimens_line};
    if (campaign.procedure.specimens == 0) {
        problems.add(place, "to run, a campaign needs the number of specimens. Add specimens = 6 under [campaign].");
    }
    if (campaign.runs.empty()) {
        problems.add(place,
                     "to run, a campaign needs a design. Add [design] with type = \"factorial\" or another type.");
    }
    problems.raise_if_any();
}

}  // namespace twistbench
