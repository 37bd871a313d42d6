#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "config/quantity.hpp"
#include "model/factor.hpp"

namespace twistbench {

/// What a column holds.
enum class Role {
    voltage,
    frequency,
    temperature,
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
    ended_at,
    excluded,
    simulated,
    bench,
    flags
};

struct Column {
    std::size_t index = 0;
    std::string heading;
    Role role = Role::lifespan;
    std::optional<Unit> unit;
    /// The heading has a word where the unit should be that is none.
    bool has_unknown_unit = false;
    /// In a table with one row a run, which specimen this column holds.
    std::string specimen;
};

Role role_of(Factor factor);
/// Empty for a column that holds no stress level.
std::optional<Factor> factor_of(Role role);
/// Empty for a column that holds no quantity.
std::optional<Dimension> dimension_of(Role role);

/// What a heading such as "voltage_kV", "Temperature (°C)" or "Specimen 3 [min]" holds; empty for other columns.
std::optional<Column> interpret_heading(std::string_view heading);
/// What a heading that was not understood seems to hold, where ignoring that would give wrong results.
std::optional<Role> role_hinted(std::string_view heading);

}  // namespace twistbench
