#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "daemon/cli/verb.hpp"
#include "daemon/report/data_set.hpp"
#include "model/coding.hpp"
#include "model/condition.hpp"

/// The options that say how to analyze lifespans, and at what condition. The functions throw BadInput.
namespace twistbench {

/// --terms, --variation, --confidence, --threads, --wanted-life, and those of model_options.hpp.
void apply_options(const Arguments& arguments, DataSet& data);
/// The factor of the data or the campaign that `option` names.
Factor factor_of_data(const std::string& option, std::string_view name, const DataSet& data);
/// From --at, and from --voltage and the like.
Condition condition_given(const Arguments& arguments, const DataSet& data);
/// From --versus, and from --versus-voltage and the like.
Condition versus_given(const Arguments& arguments, const DataSet& data);
/// From texts of the form NAME=LEVEL, which `option` gave.
Condition condition_of_pairs(const std::string& option, const std::vector<std::string>& pairs, const DataSet& data);
/// Names the options to add when modelled factors have no level.
void require_levels(const Condition& condition, const Coding& coding);

inline const OptionSpec terms_option{
    .name = "--terms", .value = "SET|LIST", .help = "The terms of every model, such as linear or V,T,V:T"};
inline const OptionSpec variation_option{
    .name = "--variation",
    .value = "run|specimen",
    .help = "For every model: allow for scatter between runs, or take all specimens as independent"};
inline const OptionSpec voltage_option{
    .name = "--voltage", .value = "QUANTITY", .help = "The use condition. Default: each [[predict]] of the campaign"};
inline const OptionSpec frequency_option{.name = "--frequency", .value = "QUANTITY", .help = "Its frequency"};
inline const OptionSpec temperature_option{.name = "--temperature", .value = "QUANTITY", .help = "Its temperature"};
inline const OptionSpec at_option{.name = "--at",
                                  .value = "NAME=LEVEL",
                                  .help = "Its level of any factor, such as material=filled. Give it once for each",
                                  .repeats = true};
inline const OptionSpec model_option{
    .name = "--model", .value = "NAME", .help = "Which model. Default: the recommended one"};
inline const OptionSpec confidence_option{
    .name = "--confidence", .value = "PERCENT", .help = "Of the intervals. Default: the campaign's, or 95"};

}  // namespace twistbench
