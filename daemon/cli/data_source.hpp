#pragma once

#include <string>

#include "daemon/cli/verb.hpp"
#include "daemon/report/data_set.hpp"
#include "model/analysis_spec.hpp"

namespace twistbench {

/// It says on standard error what it ignores or assumes.
DataSet data_in_file(const std::string& path);
/// `what` is a CSV file or the name of a stored campaign. --campaign replaces the stored campaign file.
DataSet load_data(const Arguments& arguments, const std::string& what);
/// --terms, --confidence and --threads, which `load_data` applies itself.
void apply_options(const Arguments& arguments, AnalysisSpec& spec);
/// From --voltage and the like, whose names begin with `prefix`.
Condition condition_given(const Arguments& arguments, const std::string& prefix = "--");
/// Throws BadInput, naming the option, when a modelled factor has no level.
void require_levels(const Condition& condition, const Coding& coding);

inline const OptionSpec terms_option{
    .name = "--terms", .value = "SET|LIST", .help = "The terms of every model, such as linear or V,T,V:T"};
inline const OptionSpec voltage_option{
    .name = "--voltage", .value = "QUANTITY", .help = "The use condition. Default: each [[predict]] of the campaign"};
inline const OptionSpec frequency_option{.name = "--frequency", .value = "QUANTITY", .help = "Its frequency"};
inline const OptionSpec temperature_option{.name = "--temperature", .value = "QUANTITY", .help = "Its temperature"};
inline const OptionSpec model_option{
    .name = "--model", .value = "NAME", .help = "Which model. Default: the recommended one"};
inline const OptionSpec confidence_option{
    .name = "--confidence", .value = "PERCENT", .help = "Of the intervals. Default: the campaign's, or 95"};
inline const OptionSpec campaign_option{
    .name = "--campaign", .value = "FILE", .help = "A campaign file with the factors, models and predictions to use"};

}  // namespace twistbench
