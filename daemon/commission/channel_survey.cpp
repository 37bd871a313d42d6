#include "daemon/commission/channel_survey.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <map>
#include <optional>
#include <utility>

#include "model/wording.hpp"

namespace twistbench {
namespace {

using Rounds = std::vector<std::vector<int>>;
/// By channel: the rounds in which it was loaded, or its detector has tripped.
using Signatures = std::map<int, std::set<std::size_t>>;

/// Writes each channel's place in the list to this base. A round loads those with one value of one digit. Zeros need no
/// round but in the last digit, whose rounds load each channel once.
Rounds rounds_by_digits(const std::vector<int>& channels, std::size_t base, std::size_t loads) {
    Rounds rounds;
    for (std::size_t worth = 1; worth == 1 || worth < channels.size(); worth *= base) {
        for (std::size_t digit = worth == 1 ? 0 : 1; digit < base; ++digit) {
            std::vector<int> round;
            for (std::size_t place = 0; place < channels.size(); ++place) {
                if (place / worth % base == digit) round.push_back(channels[place]);
                if (round.size() == loads) rounds.push_back(std::exchange(round, {}));
            }
            if (!round.empty()) rounds.push_back(round);
        }
    }
    return rounds;
}

/// The detector that has tripped just when each channel was loaded, where there is one.
std::map<int, int> detectors_by_channel(const Signatures& loaded, const Signatures& tripped) {
    std::map<int, int> detectors;
    for (const auto& [channel, rounds] : loaded) {
        for (const auto& [detector, its_rounds] : tripped) {
            if (its_rounds != rounds) continue;
            if (detector == channel || !detectors.contains(channel)) detectors[channel] = detector;
        }
    }
    return detectors;
}

std::string channels_named(const std::vector<int>& numbers) {
    return fmt::format("{} {}", numbers.size() == 1 ? "channel" : "channels", show_numbers(numbers));
}

void name_crossed_detectors(const std::map<int, int>& detectors, CheckFinding& finding) {
    for (const auto& [channel, detector] : detectors) {
        if (detector == channel) continue;
        const auto reverse = detectors.find(detector);
        if (reverse == detectors.end() || reverse->second != channel) {
            finding.add_defect(
                Defect::wrong_detector,
                fmt::format("A load on channel {} trips the detector of channel {}.", channel, detector));
        } else if (channel < detector) {
            finding.add_defect(
                Defect::swapped_channels,
                fmt::format("Channels {} and {} are swapped: a load on either trips the other's detector.", channel,
                            detector));
        }
    }
}

void name_unmatched(const Signatures& loaded, const Signatures& tripped, const std::map<int, int>& detectors,
                    CheckFinding& finding) {
    std::vector<int> stray;
    for (const auto& [detector, rounds] : tripped) {
        const auto watches = [&, own = detector](const auto& pair) { return pair.second == own; };
        if (std::ranges::none_of(detectors, watches)) stray.push_back(detector);
    }
    std::vector<int> dead;
    for (const auto& [channel, rounds] : loaded) {
        if (!detectors.contains(channel) && !std::ranges::binary_search(stray, channel)) dead.push_back(channel);
    }

    if (!dead.empty()) {
        finding.add_defect(Defect::dead_channel,
                           fmt::format("No detector follows a load on {}. Check the load, the lead, the relay and the "
                                       "detector's threshold.",
                                       channels_named(dead)));
    }
    if (!stray.empty()) {
        finding.add_defect(Defect::wrong_detector,
                           fmt::format("The trips of {} follow no one channel's load. Check for a loose load, a short "
                                       "between leads, or crosstalk.",
                                       channels_named(stray)));
    }
}

void name_relays(const std::vector<LoadRound>& rounds, const std::map<int, int>& detectors, CheckFinding& finding) {
    std::set<int> welded;
    std::set<int> wrong;
    std::set<int> bridged;
    for (const LoadRound& round : rounds) {
        for (const int channel : round.loaded) {
            const auto found = detectors.find(channel);
            const int detector = found == detectors.end() ? channel : found->second;
            if (round.with_none.contains(detector)) welded.insert(channel);
            // The relay of a channel whose lead is swapped goes with that lead.
            if (found == detectors.end() || detector != channel) continue;
            if (!round.with_own.contains(detector)) wrong.insert(channel);
            if (round.with_others.contains(detector) && !round.with_none.contains(detector)) bridged.insert(channel);
        }
    }

    for (const int channel : welded) {
        finding.add_defect(Defect::welded_relay,
                           fmt::format("The relay of channel {} is welded: its load draws current with every relay "
                                       "open. Replace it.",
                                       channel));
    }
    if (!bridged.empty()) {
        finding.add_defect(Defect::wrong_relay,
                           fmt::format("A load on {} also draws current when only other channels' relays are closed: "
                                       "relays or their leads are bridged.",
                                       channels_named({bridged.begin(), bridged.end()})));
    }
    if (wrong.empty()) return;
    finding.add_defect(Defect::wrong_relay,
                       fmt::format("A load on {} draws current only when other channels' relays are closed: "
                                   "relays are swapped.",
                                   channels_named({wrong.begin(), wrong.end()})));
}

}  // namespace

Rounds load_rounds(const std::vector<int>& channels, int loads) {
    const auto most = static_cast<std::size_t>(loads);
    Rounds best = rounds_by_digits(channels, std::max<std::size_t>(channels.size(), 2), most);
    for (std::size_t base = 2; base < channels.size(); ++base) {
        Rounds rounds = rounds_by_digits(channels, base, most);
        if (rounds.size() < best.size()) best = std::move(rounds);
    }
    return best;
}

void diagnose_channels(const std::vector<LoadRound>& rounds, CheckFinding& finding) {
    Signatures loaded;
    Signatures tripped;
    for (std::size_t i = 0; i < rounds.size(); ++i) {
        for (const int channel : rounds[i].loaded) loaded[channel].insert(i);
        for (const std::set<int>* seen :
             {&rounds[i].with_none, &rounds[i].with_own, &rounds[i].with_all, &rounds[i].with_others}) {
            for (const int detector : *seen) tripped[detector].insert(i);
        }
    }

    const std::map<int, int> detectors = detectors_by_channel(loaded, tripped);
    name_crossed_detectors(detectors, finding);
    name_unmatched(loaded, tripped, detectors, finding);
    name_relays(rounds, detectors, finding);
}

}  // namespace twistbench
