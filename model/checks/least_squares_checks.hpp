#pragma once

#include "model/fit/regression.hpp"

/// Questions that are put to a least-squares model. The sample's runs are complete.
namespace twistbench {

/// The classical table, with lack of fit against pure error. Where points are replicated, also against the scatter
/// between their runs, which a difference between runs cannot fool.
std::vector<AnovaRow> analysis_of_variance(const Terms& terms, const Sample& sample);

/// The model refitted with each transform of each factor that has two levels more than its highest power, and b fitted
/// for exp.
std::vector<FactorForm> compare_forms(const Regression& regression, const Sample& sample, const Coding& coding,
                                      double confidence);

/// The same terms fitted to log L, L, √L, 1/L and 1/√L.
std::vector<ResponseForm> compare_responses(const Terms& terms, const Sample& sample);

/// Seeks a knee in the runs' mean lives against their fitted lives. Splitting on the measured lives would find a break
/// in any data.
std::optional<LifeBreak> find_life_break(const Terms& terms, const Sample& sample);

}  // namespace twistbench
