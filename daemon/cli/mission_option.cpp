#include "daemon/cli/mission_option.hpp"

#include <fmt/format.h>

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "daemon/cli/analysis_options.hpp"

namespace twistbench {
namespace {

/// "70 %" or "70", as a part of one.
std::optional<double> share_of_time(std::string_view text) {
    const std::string number = replace_all(replace_all(std::string{text}, ",", "."), "%", "");
    const std::optional<double> percent = parse_number(trim(number));
    if (!percent || *percent <= 0 || *percent > 100) return std::nullopt;

    // A bare 0.7 is more likely to mean 70 % than 0.7 %.
    if (*percent < 1 && text.find('%') == std::string_view::npos) return std::nullopt;
    return *percent / 100;
}

/// Each NAME=LEVEL. A comma that no name follows is a decimal one.
std::vector<std::string> levels_in_phase(std::string_view text) {
    std::vector<std::string> pairs;
    for (const std::string_view piece : split(text, ",")) {
        if (pairs.empty() || piece.find('=') != std::string_view::npos) {
            pairs.emplace_back(piece);
        } else {
            pairs.back() += fmt::format(",{}", piece);
        }
    }
    return pairs;
}

MissionPhase phase_given(std::string_view given, const DataSet& data) {
    const std::size_t colon = given.find(':');
    const std::optional<double> share = share_of_time(given.substr(0, colon));
    if (colon == std::string_view::npos || !share || trim(given.substr(colon + 1)).empty()) {
        throw BadInput{fmt::format(
            R"(--mission {} needs a percentage of the time and its levels, like "70 %: voltage=800 V, temperature=90 C".)",
            in_quotes(given))};
    }
    return {.share = *share, .at = condition_of_pairs("--mission", levels_in_phase(given.substr(colon + 1)), data)};
}

}  // namespace

std::optional<Mission> mission_given(const Arguments& arguments, const DataSet& data) {
    if (!arguments.has("--mission")) return std::nullopt;

    const Condition common = condition_given(arguments, data);
    Mission mission;
    for (const std::string& given : arguments.all("--mission")) {
        MissionPhase& phase = mission.phases.emplace_back(phase_given(given, data));
        phase.at = phase.at.completed_by(common);
    }
    if (mission.round_shares()) return mission;
    throw BadInput{
        fmt::format("--mission: the shares add up to {:.4g} %. Make them 100 % at most.", 100 * mission.total_share())};
}

}  // namespace twistbench
