#pragma once

#include "model/plan/planning.hpp"

namespace twistbench {

/// The model's terms, and then those that would show it to be too simple.
Terms with_rivals(const Planning& planning);
/// Runs with failures, beyond one for each term.
double spare_runs(const Planning& planning, const Sample& sample);
/// How the runs contradict the model's form, or nothing.
std::string doubt_about_form(const Planning& planning, const Sample& sample);

}  // namespace twistbench
