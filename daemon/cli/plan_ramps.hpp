#pragma once

#include "config/bench.hpp"
#include "daemon/cli/verb.hpp"
#include "daemon/report/data_set.hpp"

/// `plan` on a ramp test: the constant voltages that give wanted lives.
namespace twistbench {

/// Whether an option asks for that, or the data have breakdown voltages and no life at a constant stress.
bool wants_levels_from_ramps(const Arguments& arguments, const DataSet& data);
/// Prints them. `bench` may be null. Throws BadInput.
void plan_from_ramps(const Arguments& arguments, const DataSet& data, const Bench* bench);

inline const OptionSpec median_life_option{
    .name = "--median-life",
    .value = "TIME",
    .help = "From a ramp test, the voltage that gives this life. Once for each. Default: 1 h, 10 h and 100 h",
    .repeats = true};
inline const OptionSpec exponent_option{
    .name = "--exponent",
    .value = "N",
    .help = "For that, n in life ∝ V^-n, or a range like \"5 to 9\". Default: what two rates give, or 3 to 12"};
inline const OptionSpec ramp_rate_option{
    .name = "--ramp-rate", .value = "QUANTITY", .help = "The rate of a ramp test whose table does not give it"};

}  // namespace twistbench
