#include "daemon/store/run_matching.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <string>

namespace twistbench {
namespace {

/// "2 kV" and "2000 V" may differ in their last bits, and are one level.
std::string levels_as_key(const Condition& levels) {
    std::string key;
    for (const Factor factor : levels.factors()) {
        const auto number = levels[factor];
        key += fmt::format("{}={}\n", factor.name(),
                           number ? fmt::format("{:.10g}", *number) : std::string{levels.category(factor).value()});
    }
    return key;
}

std::string stress_as_key(const PlannedRun& run) {
    std::string key = levels_as_key(run.stress);
    if (!run.program) return key;

    const Program& program = *run.program;
    key += fmt::format("{} {} {}\n", program.name, name_of(program.type), program.cycles.value_or(0));
    for (const Segment& segment : program.segments) {
        key += fmt::format("{:.10g} s\n{}{}", segment.seconds, levels_as_key(segment.from), levels_as_key(segment.to));
    }
    return key;
}

std::vector<std::string> channels_as_keys(const PlannedRun& run) {
    std::vector<std::string> keys;
    keys.reserve(run.by_channel.size());
    for (const Condition& levels : run.by_channel) keys.push_back(levels_as_key(levels));
    return keys;
}

bool hangs_the_same(const PlannedRun& a, const PlannedRun& b) {
    return channels_as_keys(a) == channels_as_keys(b);
}

/// A design turns the materials from run to run, so a run that it has moved has them in other places.
bool hangs_the_same_kinds(const PlannedRun& a, const PlannedRun& b) {
    const auto kinds = [](const PlannedRun& run) {
        const std::vector<std::string> keys = channels_as_keys(run);
        return std::set<std::string>{keys.begin(), keys.end()};
    };
    return a.by_channel.size() == b.by_channel.size() && kinds(a) == kinds(b);
}

/// How much two runs of the same stress must have in common. The closest are paired first.
enum class Likeness { number_and_channels, channels, stress };

bool is_alike(const RunMatch& match, const PlannedRun& in_file, Likeness likeness) {
    switch (likeness) {
        case Likeness::number_and_channels:
            return match.stored.number == in_file.number && hangs_the_same(match.stored, in_file);
        case Likeness::channels: return hangs_the_same(match.stored, in_file);
        case Likeness::stress: break;
    }

    // A run that is still to be hung must be hung as the file says.
    const bool has_had_its_turn = match.standing == Standing::loaded || match.standing == Standing::skipped;
    if (has_had_its_turn) return true;
    return !in_file.is_listed() && hangs_the_same_kinds(match.stored, in_file);
}

}  // namespace

bool has_same_stress(const PlannedRun& a, const PlannedRun& b) {
    return stress_as_key(a) == stress_as_key(b);
}

std::vector<PlannedRun> match_runs(std::vector<RunMatch>& matches, const std::vector<PlannedRun>& in_file) {
    std::map<std::string, std::vector<const PlannedRun*>> unmatched;
    for (const PlannedRun& run : in_file) unmatched[stress_as_key(run)].push_back(&run);

    std::set<const PlannedRun*> matched;
    const auto pair_up = [&](RunMatch& match, Likeness likeness) {
        std::vector<const PlannedRun*>& candidates = unmatched[stress_as_key(match.stored)];
        const auto found =
            std::ranges::find_if(candidates, [&](const PlannedRun* run) { return is_alike(match, *run, likeness); });
        if (found == candidates.end()) return;
        match.in_file = *found;
        matched.insert(*found);
        candidates.erase(found);
    };
    for (const Standing standing : {Standing::loaded, Standing::planned, Standing::skipped, Standing::withdrawn}) {
        for (const Likeness likeness : {Likeness::number_and_channels, Likeness::channels, Likeness::stress}) {
            for (RunMatch& match : matches) {
                if (match.standing == standing && match.in_file == nullptr) pair_up(match, likeness);
            }
        }
    }

    std::vector<PlannedRun> others;
    for (const PlannedRun& run : in_file) {
        if (!matched.contains(&run)) others.push_back(run);
    }
    return others;
}

}  // namespace twistbench
