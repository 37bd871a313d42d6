#pragma once

#include <algorithm>
#include <memory>
#include <string>
#include <vector>

#include "model/analysis_spec.hpp"
#include "model/dimension.hpp"
#include "model/per_factor.hpp"
#include "model/program.hpp"

namespace twistbench {

/// What is known of a table beforehand, from the command line and the campaign file.
struct TableOptions {
    /// Each is HEADING=MEANING.
    std::vector<std::string> columns;
    /// A workbook's sheet, by name or number. With none, the one that holds lifespans.
    std::string sheet;
    /// As iconv names it. With none, the bytes tell.
    std::string encoding;
    /// The factors that the campaign models.
    PerFactor<FactorSpec> modelled;
    /// The others that it names.
    Factors held;
    /// Unless the table has a column for it.
    Polarity polarity = Polarity::bipolar;
    /// Those that the campaign defines.
    std::vector<std::shared_ptr<const Program>> programs;
    /// The campaign has runs with none of them.
    bool has_constant_runs = false;

    /// Whether any of the programs names it.
    [[nodiscard]] bool is_programmed(Factor factor) const {
        return std::ranges::any_of(programs,
                                   [&](const auto& program) { return program->segments.front().from.has(factor); });
    }
};

}  // namespace twistbench
