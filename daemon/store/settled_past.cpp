#include "daemon/store/settled_past.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <initializer_list>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "config/toml_node.hpp"
#include "daemon/store/levels.hpp"
#include "model/program_wording.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// How a factor comes by its level, in words that follow its name.
std::string_view origin_of_level(Factor factor, const Campaign& campaign) {
    if (has_factor(campaign.measured, factor)) return "read by the bench";
    if (has_factor(campaign.procedure.given_at_load, factor)) return "given at loading";
    const std::optional<FactorSpec> spec = campaign.analysis.spec_of(factor);
    if (spec && spec->scope == Scope::specimen) return "set for each specimen";
    return "set for each run";
}

std::string kind_of_level(Factor factor) {
    if (factor.is_category()) return "a category";
    if (factor.unit().symbol.empty()) return "a plain number";
    return "in " + printable(factor.unit().symbol);
}

struct PastCheck {
    const Campaign& before;
    const Campaign& file;
    TomlNode root = parse_toml(file.source);
    Problems problems;

    /// Of the last of these nested keys that the file has.
    [[nodiscard]] Place place_of(std::initializer_list<std::string_view> keys) const {
        Place place{.file = file.source.name};
        const TomlNode* node = &root;
        for (const std::string_view key : keys) {
            const auto child = std::ranges::find(node->children, key, &TomlNode::key);
            if (child == node->children.end()) break;
            node = &*child;
            place.line = node->line;
        }
        return place;
    }

    void check_wave(bool has_data) {
        if (file.procedure.polarity != before.procedure.polarity) {
            problems.add(place_of({"wave", "polarity"}),
                         fmt::format("the campaign's wave is {}, and its voltages mean that. Keep it, or submit the "
                                     "file under another name.",
                                     name_of(before.procedure.polarity)));
        }
        if (has_data && file.procedure.duty_cycle != before.procedure.duty_cycle) {
            problems.add(place_of({"wave", "duty_cycle"}),
                         "runs have been loaded under another duty_cycle. Keep it, or submit the file under another "
                         "name.");
        }
    }

    void check_factor(Factor was, Factor is, bool has_data) {
        const auto refuse = [&](std::string_view then, std::string_view now) {
            problems.add(place_of({"factors", is.name()}),
                         fmt::format("{} is {} here, and {} in the stored runs. Keep it as it was, or submit the file "
                                     "under another name.",
                                     is.name(), now, then));
        };
        if (!are_commensurable(was, is)) {
            refuse(kind_of_level(was), kind_of_level(is));
        } else if (has_data && origin_of_level(was, before) != origin_of_level(is, file)) {
            refuse(origin_of_level(was, before), origin_of_level(is, file));
        }
    }

    /// A specimen of a category that the file does not list would drop out of the fits.
    void check_categories(Factor factor, const std::vector<RunMatch>& matches) {
        const std::optional<FactorSpec> spec = file.analysis.spec_of(factor);
        if (!spec || spec->categories.empty()) return;

        std::set<std::string> hung;
        const auto* allowed = before.procedure.categories_at_load.find(factor);
        for (const RunMatch& match : matches) {
            if (match.standing != Standing::loaded) continue;
            if (allowed != nullptr) hung.insert(allowed->begin(), allowed->end());
            for (const Condition& levels : match.stored.by_channel) {
                if (const auto category = levels.category(factor)) hung.emplace(*category);
            }
        }
        for (const std::string& category : hung) {
            if (std::ranges::find(spec->categories, category) != spec->categories.end()) continue;
            problems.add(place_of({"factors", factor.name(), "levels"}),
                         fmt::format("runs have been loaded with {} among the levels of {}. Keep it there.",
                                     in_quotes(category), factor.name()));
        }
    }

    /// Returns whether the file has another program under this one's name.
    bool check_program(const PlannedRun& run) {
        if (!run.program) return false;
        const std::string& name = run.program->name;
        const auto namesake = std::ranges::find(file.programs, name, &Program::name);
        if (namesake == file.programs.end()) return false;
        if (has_same_stress({.program = *namesake}, {.program = run.program})) return false;

        problems.add(place_of({"programs", name}),
                     fmt::format("run {} has been loaded under program {}, which this file changes. Keep it as it "
                                 "was, and give the changed one another name.",
                                 run.number, in_quotes(name)));
        return true;
    }

    void check_loaded_run(const RunMatch& match) {
        if (match.standing != Standing::loaded || match.in_file != nullptr) return;
        const PlannedRun& run = match.stored;
        if (check_program(run)) return;

        const auto listed =
            std::ranges::find_if(before.runs, [&](const PlannedRun& other) { return has_same_stress(other, run); });
        const std::string source =
            listed == before.runs.end() ? "" : fmt::format(" (line {} of the stored file)", listed->line);
        problems.add(
            place_of({"design"}),
            fmt::format("run {} at {}{} has been loaded, and this file does not have it. Keep it, and add "
                        "other runs under a further [[design]]. `twistbench exclude` leaves it out of the fits.",
                        run.number, printable(show_run_stress(run.stress, run.program.get())), source));
    }
};

}  // namespace

void require_same_past(const Campaign& before, const Campaign& file, const std::vector<RunMatch>& matches) {
    const bool has_data = std::ranges::find(matches, Standing::loaded, &RunMatch::standing) != matches.end();
    PastCheck check{.before = before, .file = file};
    check.check_wave(has_data);
    const Factors factors_before = before.factors();
    for (const Factor factor : file.factors()) {
        const auto namesake = std::ranges::find(factors_before, factor);
        if (namesake != factors_before.end()) check.check_factor(*namesake, factor, has_data);
        check.check_categories(factor, matches);
    }

    // After any of those, no run would be known again.
    check.problems.raise_if_any();
    for (const RunMatch& match : matches) check.check_loaded_run(match);
    check.problems.raise_if_any();
}

}  // namespace twistbench
