#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "model/names.hpp"

namespace twistbench {

enum class FaultKind {
    interlock,
    link,
    output,
    over_limit,
    read_back,
    hv_not_off,
    detector,
    open_circuit,
    alarm,
    chamber,
    sensor,
    store,
    relay,
    interference,
    oscilloscope,
};
template <>
inline constexpr auto names_of<FaultKind> =
    spelled("interlock", "link", "output", "over-limit", "read-back", "hv-not-off", "detector", "open-circuit", "alarm",
            "chamber", "sensor", "store", "relay", "interference", "oscilloscope");

/// These also send the chamber to ambient.
constexpr bool parks_chamber(FaultKind kind) {
    return kind == FaultKind::chamber || kind == FaultKind::sensor;
}

struct Fault {
    FaultKind kind = FaultKind::link;
    /// A sentence.
    std::string cause;
    /// What to do before `ack`, without a full stop.
    std::string remedy;
    /// It has only followed from a link that was down.
    bool is_consequence = false;
};

using Faults = std::vector<Fault>;

inline bool has_fault(const Faults& faults, FaultKind kind) {
    return std::any_of(faults.begin(), faults.end(), [&](const Fault& fault) { return fault.kind == kind; });
}

}  // namespace twistbench
