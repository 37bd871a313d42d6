#include "config/campaign_programs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "config/text.hpp"

namespace twistbench {
namespace {

constexpr std::size_t longest_program_name = 60;

std::optional<std::string> objection_to_program_name(const std::string& name, const Campaign& campaign) {
    const bool is_plain = printable(name) == name && trim(name) == name;
    if (!is_plain || name.empty() || name.size() > longest_program_name) {
        return fmt::format("{} cannot name a program. Use one line of 1 to {} characters, with no space at either end.",
                           in_quotes(name), longest_program_name);
    }
    for (const auto& earlier : campaign.programs) {
        if (lower_case(earlier->name) != lower_case(name)) continue;
        return fmt::format("programs {} and {} differ only in letter case. Rename one.", in_quotes(earlier->name),
                           in_quotes(name));
    }
    return std::nullopt;
}

/// Stands for a program that is wrong, so that its runs draw no further complaints.
std::shared_ptr<const Program> stand_in_program(const std::string& name) {
    return std::make_shared<const Program>(Program{.name = name, .segments = {Segment{.seconds = 1}}});
}

bool is_run_by(const Campaign& campaign, const Program& program) {
    return std::ranges::any_of(campaign.runs, [&](const PlannedRun& run) { return run.program.get() == &program; });
}

/// A `value` stays the level of the runs that do not move the factor.
void model_moved_factors(const Program& program, Campaign& campaign) {
    for (const Factor factor : program.moved()) {
        campaign.held.erase(factor);
        if (campaign.analysis.spec_of(factor)) continue;
        campaign.analysis.factors->set(factor, FactorSpec{.transform = factor.default_transform()});
    }
}

void require_end_of_cycle(const Table& root, const Program& program) {
    if (program.type != ProgramType::cycle || program.cycles) return;
    const Table stop = root.table("stop");
    if (stop.has("max_exposure") || stop.has("failures")) return;

    root.table("programs")
        .error(program.name, fmt::format("nothing ends the cycle {} while a specimen lives. Add cycles = 100 to it, or "
                                         "max_exposure or failures under [stop].",
                                         in_quotes(program.name)));
}

}  // namespace

std::shared_ptr<const Program> program_named(std::string_view name, const Campaign& campaign) {
    std::vector<std::string> names;
    for (const auto& program : campaign.programs) {
        if (lower_case(program->name) == lower_case(trim(name))) return program;
        names.push_back(program->name);
    }
    if (names.empty()) {
        throw BadInput{
            fmt::format("no program is named {}. Describe it in a table under [programs].", in_quotes(name))};
    }
    throw BadInput{
        fmt::format("no program is named {}. Did you mean {}?", in_quotes(name), in_quotes(nearest(name, names)))};
}

bool has_moving_runs(const Campaign& campaign) {
    return std::ranges::any_of(campaign.runs, [](const PlannedRun& run) { return run.has_moving_stress(); });
}

void read_programs(const Table& root, Campaign& campaign) {
    const Table programs = root.table("programs");
    if (programs.is("type", TomlNode::Kind::text)) {
        programs.error("a program needs a name. Head its table like [programs.rise].");
        programs.accept_all_keys();
        return;
    }

    for (const std::string& name : programs.keys()) {
        const Table table = programs.table(name);
        if (const auto objection = objection_to_program_name(name, campaign)) {
            programs.error(name, *objection);
            continue;
        }
        const std::shared_ptr<const Program> program = table ? read_program(table, campaign) : nullptr;
        campaign.programs.push_back(program ? program : stand_in_program(name));
    }
}

void give_program(const Table& table, const Campaign& campaign, PlannedRun& run) {
    if (!table.has("program")) return;
    run.program = stand_in_program("");
    try {
        if (const auto name = table.text("program")) run.program = program_named(*name, campaign);
    } catch (const BadInput& wrong) {
        table.error("program", wrong.what());
    }

    for (const Factor factor : run.program->segments.front().from.factors()) {
        run.stress.erase(factor);
        if (!table.has(factor.name())) continue;
        table.error(factor.name(), fmt::format("program {0} sets the {1}. Remove {1} from this run.",
                                               in_quotes(run.program->name), factor.name()));
    }
    run.stress = run.stress.completed_by(run.program->held());
}

void refuse_program(const Table& table) {
    if (!table.has("program")) return;
    table.error("program",
                "only a run of a list design takes a program. Add a [[design]] with type = \"list\" and runs = [{ "
                "program = \"NAME\" }].");
}

void settle_programs(const Table& root, Campaign& campaign) {
    for (const auto& program : campaign.programs) {
        const bool is_run = is_run_by(campaign, *program);
        // A file with no runs is there to analyze a table, which may name any of its programs.
        if (is_run || campaign.runs.empty()) model_moved_factors(*program, campaign);
        if (is_run) require_end_of_cycle(root, *program);
        if (!is_run && !campaign.runs.empty()) {
            campaign.design_notes.push_back(fmt::format("No run names the program {}.", in_quotes(program->name)));
        }
    }

    if (root.is("stop", TomlNode::Kind::table) && root.table("stop").has("early") && has_moving_runs(campaign)) {
        campaign.design_notes.emplace_back("A run whose stress moves is never stopped early.");
    }
    if (root.has("adaptive") && has_moving_runs(campaign)) {
        root.error("adaptive",
                   "an adaptive campaign chooses among constant stresses, and cannot have runs with a program. Remove "
                   "[adaptive], or give the programs a campaign of their own.");
    }
}

}  // namespace twistbench
