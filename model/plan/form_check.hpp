#pragma once

#include <optional>
#include <string>

#include "model/plan/planning.hpp"
#include "model/sample.hpp"
#include "model/terms.hpp"

namespace twistbench {

struct Posterior;

/// The model's terms, and then those that would show it to be too simple.
Terms with_higher_terms(const Planning& planning);

/// How the runs contradict the model's form. Empty when they do not.
std::optional<std::string> form_warning_for(const Planning& planning, const Sample& sample);
/// The same, for a caller that has the sample's posterior already.
std::optional<std::string> form_warning_for(const Planning& planning, const Sample& sample, const Posterior& posterior);

}  // namespace twistbench
