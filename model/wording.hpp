#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "model/factor.hpp"
#include "model/units.hpp"

/// Quantities and lists as they appear in messages.
namespace twistbench {

std::string show(Voltage voltage);
std::string show(Frequency frequency);
std::string show(Temperature temperature);
std::string show(Kelvins difference);
std::string show(Current current);
std::string show(Duration duration);
std::string show(Factor factor, double level);
std::string show(const Condition& condition);
std::string show(const Stress& stress);

/// Three digits, in the unit that suits the size: "250 ms", "22.9 min", "41.2 d".
std::string show_seconds(double seconds);
/// "1-14, 16, 18-20".
std::string show_numbers(std::vector<int> numbers);
/// "1 run", "2 runs".
std::string counted(std::size_t count, std::string_view noun);

}  // namespace twistbench
