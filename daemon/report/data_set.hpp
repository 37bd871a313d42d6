#pragma once

#include <string>
#include <vector>

#include "config/campaign.hpp"
#include "daemon/report/cells.hpp"
#include "model/analysis_result.hpp"
#include "model/lifespan.hpp"

namespace twistbench {

/// Lifespans, the campaign file that says how to analyze them, and where they come from.
struct DataSet {
    std::string name;
    Campaign campaign;
    LifespanTable table;
    /// Labels and values.
    CellRows provenance;
    /// When, who and what.
    CellRows remarks;
    bool unfinished = false;
    /// Of the runs that an operator has skipped.
    std::vector<Condition> vetoed;
    /// The headings of the table's columns that were not read.
    std::vector<std::string> ignored_columns;
    /// Where the table may have been misread, in sentences. They belong at the head of every result.
    std::vector<std::string> table_warnings;
    /// What an oscilloscope has measured, with headings.
    CellRows waves;
};

/// The model of this name, or with none the recommended one. Throws BadInput.
const ModelResult& chosen_model(const Analysis& analysis, const std::string& name);

}  // namespace twistbench
