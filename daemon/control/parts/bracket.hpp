#pragma once

#include <optional>
#include <string>

#include "daemon/records/records.hpp"
#include "model/lifespan.hpp"

/// A breakdown's bracket:
///
///     low  = low total  at the sending of the last read that proves the specimen whole
///     high = high total at the arrival of the first read of its over-current
///
/// BreakdownDetector gives the two moments. StressWatch gives the totals: the low one is the time for which the voltage
/// was certainly at its set point, and the high one that for which it may have been, so neither holds the rise.
/// `OpenRun::bracket_breakdown` joins them, and the functions here round them outwards to the microsecond.
///
/// For example, the voltage is last read too low at 0.399 s and first read right at 0.400 s. A channel reads whole at
/// 60.400 s and tripped at 60.401 s. Its bracket is 60.000 s to 60.002 s.
namespace twistbench {

/// A failure between two exposures. With no `high`, an outage of unknown length has left it without an upper bound.
Lifespan failure_between(Exposure low, std::optional<Exposure> high);
Lifespan survival_of(Exposure exposure);

/// "broke down after 12 min", "survived 3 h".
std::string describe_end(const Lifespan& life);
/// The same, with where a moving stress stood.
std::string describe_end(const Lifespan& life, const StressAtEnd& at_end);

}  // namespace twistbench
