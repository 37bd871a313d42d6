#pragma once

#include <string>
#include <vector>

#include "daemon/report/data_set.hpp"
#include "model/factor.hpp"
#include "model/lifespan.hpp"

/// The factors that a data set has, whether or not they are modelled.
namespace twistbench {

/// Those that any row has a level of, or that its program moves.
Factors factors_in(const LifespanTable& table);
/// Whether the stress of any row moved.
bool has_moving_runs(const LifespanTable& table);
/// The lowest and the highest level that a program took the row's specimen through. Empty with no program or no time.
Spans spans_reached(const SpecimenResult& row);
/// Those of the campaign and those of the table.
Factors factors_of(const DataSet& data);
/// The campaign's levels of a category, and then any others that the table has, as they first appear.
std::vector<std::string> categories_of(const DataSet& data, Factor factor);

}  // namespace twistbench
