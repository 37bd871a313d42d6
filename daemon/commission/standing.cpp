#include "daemon/commission/standing.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cstddef>

#include "config/changed_lines.hpp"
#include "config/text.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

constexpr std::size_t most_changes_told = 4;

std::string without_spacing(const std::string& line) {
    return replace_all(replace_all(replace_all(line, " ", ""), "\t", ""), "'", "\"");
}

/// A setting that the commissioning has itself advised changes nothing that it has proved.
std::vector<std::string> changes_since(const Commissioning& done, std::string_view bench_text) {
    std::vector<std::string> changes = changed_lines(done.file_text, bench_text);
    for (const AdvisedSetting& setting : done.settings) {
        const std::string key = without_spacing(fmt::format("[{}]{}=", setting.table, setting.key));
        const std::string added = without_spacing(fmt::format("+{}\"{}\"", key, setting.value));
        const auto is_added = [&](const std::string& line) { return without_spacing(line) == added; };
        if (std::erase_if(changes, is_added) == 0) continue;
        std::erase_if(changes, [&](const std::string& line) { return without_spacing(line).starts_with('-' + key); });
    }
    return changes;
}

std::string outcome_sentence(const Commissioning& done) {
    const CommissioningOutcome outcome = done.outcome();
    std::vector<std::string> checks;
    for (const CheckFinding& finding : done.findings) {
        const bool is_told =
            outcome == CommissioningOutcome::failed ? finding.verdict == CheckVerdict::failed : finding.leaves_a_gap();
        if (is_told) checks.emplace_back(name_of(finding.check));
    }

    const std::string which =
        fmt::format("Commissioning {} of {}{}, by {} at {},", done.id, done.at.substr(0, done.at.find('T')),
                    done.simulated ? " (simulated)" : "", printable(done.who), show(done.voltage));
    if (outcome == CommissioningOutcome::passed) return which + " passed.";
    if (outcome == CommissioningOutcome::failed) return fmt::format("{} FAILED: {}.", which, fmt::join(checks, ", "));
    return fmt::format("{} is incomplete. Not proved: {}.", which, fmt::join(checks, ", "));
}

std::string stale_sentence(std::vector<std::string> changes) {
    if (changes.size() > most_changes_told) {
        const std::size_t more = changes.size() - most_changes_told;
        changes.resize(most_changes_told);
        changes.push_back(fmt::format("and {} more", more));
    }
    return fmt::format(" It is stale, as the bench file has changed since: {}.", fmt::join(changes, "; "));
}

}  // namespace

CommissioningStanding standing_of(const std::optional<Commissioning>& latest, std::string_view bench_text) {
    if (!latest) return {.summary = "This bench has not been commissioned."};

    CommissioningStanding standing{.state = CommissioningStanding::State::passed,
                                   .id = latest->id,
                                   .changes = changes_since(*latest, bench_text),
                                   .summary = outcome_sentence(*latest)};
    if (latest->outcome() == CommissioningOutcome::incomplete) {
        standing.state = CommissioningStanding::State::incomplete;
    }
    if (!standing.changes.empty()) {
        standing.state = CommissioningStanding::State::stale;
        standing.summary += stale_sentence(standing.changes);
    }
    // No change of the file makes up for a failure.
    if (latest->outcome() == CommissioningOutcome::failed) standing.state = CommissioningStanding::State::failed;
    return standing;
}

std::optional<std::string> CommissioningStanding::warning() const {
    if (state == CommissioningStanding::State::passed) return std::nullopt;
    return summary + " With the daemon stopped and no specimens, run `twistbench commission --bench FILE`.";
}

}  // namespace twistbench
