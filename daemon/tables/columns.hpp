#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "daemon/tables/heading_words.hpp"
#include "daemon/tables/outcomes.hpp"
#include "model/condition.hpp"
#include "model/factor.hpp"
#include "model/names.hpp"

namespace twistbench {

/// What a column holds.
enum class Role {
    unknown,
    ignore,
    factor,
    lifespan,
    low,
    high,
    unpowered,
    run,
    channel,
    specimen,
    outcome,
    censored,
    failed,
    mode,
    count,
    failed_count,
    censored_count,
    polarity,
    own_factors,
    ended_at,
    excluded,
    simulated,
    bench,
    flags,
    false_breakdown,
    program,
    program_segments,
    stress_corners,
    step,
    cycle,
    ramp_rate,
    breakdown_voltage,
    breakdown_low,
    breakdown_high
};
template <>
inline constexpr auto names_of<Role> = spelled(
    "unknown", "ignore", "factor", "lifespan", "low", "high", "unpowered", "run", "channel", "specimen", "outcome",
    "censored", "failed", "mode", "count", "failed_count", "censored_count", "polarity", "own_factors", "ended_at",
    "excluded", "simulated", "bench", "flags", "false_breakdown", "program", "program_segments", "stress_corners",
    "step", "cycle", "ramp_rate", "breakdown_voltage", "breakdown_voltage_low", "breakdown_voltage_high");

/// How sure a column's role is. Of two columns that would hold the same, the less sure one is left unread.
enum class Certainty {
    /// The heading has other meanings too, so the user is asked.
    possible,
    /// The heading usually means it, like "Hours".
    usual,
    /// The heading names it.
    named,
    /// By --column.
    stated
};

struct Column {
    std::size_t index = 0;
    std::string heading;
    Role role = Role::unknown;
    Certainty certainty = Certainty::named;
    /// With the role `factor`.
    std::optional<Factor> factor;
    std::optional<HeadingUnit> unit;
    /// The heading has a word where the unit should be that is none.
    bool has_unknown_unit = false;
    /// In a table with one row a run, which specimen this column holds.
    std::string specimen;
    /// In a table with a column for each stress level, this one's.
    Condition level;
    /// What --column says that an outcome column's codes mean.
    std::map<std::string, Fate, std::less<>> codes;
    /// In an outcome column, a word that is no outcome names a failure mode.
    bool has_modes = false;

    [[nodiscard]] bool is_read() const { return role != Role::unknown && role != Role::ignore; }
    [[nodiscard]] bool is_stated() const { return certainty == Certainty::stated; }
    [[nodiscard]] bool is_category() const { return factor && factor->is_category(); }
    [[nodiscard]] bool tells_outcome() const {
        return role == Role::outcome || role == Role::censored || role == Role::failed;
    }
    /// Its cells may be marked like ">90", and there may be one such column for each specimen or level.
    [[nodiscard]] bool holds_results() const { return role == Role::lifespan || role == Role::breakdown_voltage; }
    /// Its level, or its program.
    [[nodiscard]] bool tells_stress() const { return factor || role == Role::program || role == Role::ramp_rate; }
    /// Empty for a column that holds no quantity.
    [[nodiscard]] std::optional<Dimension> dimension() const;
    /// Its factor's name, or else its role's.
    [[nodiscard]] std::string_view name() const { return factor ? factor->name() : name_of(role); }
    /// "column 2 (temp)", for a message.
    [[nodiscard]] std::string title() const;
    /// Makes it a column that is not understood.
    void forget();
};

/// What a heading such as "voltage_kV", "Temperature (°C)" or "Specimen 3 [min]" holds. The factors `named` by a
/// campaign or an export are understood beside the known ones.
Column interpret_heading(std::string_view heading, const Factors& named = {});

}  // namespace twistbench
