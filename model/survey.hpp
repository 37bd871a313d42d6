#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "model/analysis_spec.hpp"
#include "model/coding.hpp"
#include "model/condition.hpp"
#include "model/row_source.hpp"

/// Which factors a table has, and how they enter its models.
namespace twistbench {

/// A column with more is a list of names rather than a factor, unless the campaign lists them.
inline constexpr std::size_t most_found_categories = 50;

/// The levels that some conditions have.
struct LevelsFound {
    Spans spans;
    /// In order of first appearance.
    PerFactor<std::vector<std::string>> categories;
    /// Of each factor that a program moves, the levels that it is to go through.
    Spans programmed;

    /// A factor's list of categories ends with the first one beyond `most`.
    void take_in(const Condition& condition, std::size_t most = most_found_categories);
    /// The levels that a row under a program has tested.
    void take_in_program(const SpecimenResult& row);
};

/// `found` holds the levels of the usable rows. A factor that varies and is left out gets a warning.
Coding choose_coding(const RowSource& rows, const LevelsFound& found, const AnalysisSpec& spec,
                     std::vector<std::string>& warnings);

/// Says which usable rows the coding cannot take, and why.
void warn_of_uncoded(const RowSource& rows, const Coding& coding, std::vector<std::string>& warnings);

}  // namespace twistbench
