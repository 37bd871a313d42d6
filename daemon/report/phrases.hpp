#pragma once

#include <string>

#include "model/analysis_result.hpp"
#include "model/plan/proposal.hpp"

/// Results in words, for the terminal and the report alike.
namespace twistbench {

using Cells = std::vector<std::string>;
/// The first row holds the headings.
using CellRows = std::vector<Cells>;

std::string show_p(double p);
/// Three digits, with no exponent below a million.
std::string show_number(double value);
/// "22.9 min (17.7 min to 31.4 min)".
std::string show_life(const Interval& seconds);
/// The same for a plain number.
std::string show_interval(const Interval& interval);
/// The same for a finish time, which may have only bounds.
std::string show_span(const Span& span);
std::string show_equation(const ModelResult& model);
std::string show_counts(const Analysis& analysis);
std::string show_coding(Factor factor, const Scale& scale);
/// Sigma, R² and the like, in one line.
std::string show_measures(const ModelResult& model);
/// The condition that leads to one child of a split.
std::string show_branch(const TreeNode& parent, bool shorter, const Coding& coding);
std::string show_zones(const Term::Zone& zone, const Coding& coding);
std::string show_importance(const Tree& tree, const Coding& coding);
/// What the checks of a model have found, a sentence each.
std::vector<std::string> findings_of(const ModelResult& model);
std::vector<std::string> findings_of(const DataChecks& checks);

}  // namespace twistbench
