#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "config/quantity.hpp"

/// A heading taken apart into words, and the units among them.
namespace twistbench {

using HeadingWords = std::vector<std::string>;
using WordSpan = std::span<const std::string>;

/// The words that tell what a column holds: "Oven temperature in °C" gives "temperature" and "°C". A number is a word
/// of its own.
HeadingWords words_of(std::string_view heading);
/// "kV" for "kV rms" and for "kVeff". Empty when the heading does not say RMS.
std::optional<HeadingWords> words_without_rms(std::string_view heading);
/// In lower case, with nothing between them.
std::string run_together(WordSpan words);
bool has_any_word(WordSpan words, std::span<const std::string_view> wanted);

struct HeadingUnit {
    /// As a quantity would have it, such as "kV/mm" for "kV_per_mm".
    std::string symbol;
    /// For a bipolar wave.
    Unit unit;
};

/// The unit that the words spell together.
std::optional<HeadingUnit> unit_spelled(WordSpan words, Dimension dimension);
/// The last unit that stands anywhere among them.
std::optional<HeadingUnit> unit_among(WordSpan words, Dimension dimension);
/// The same for a single symbol, as it follows the number in a cell.
std::optional<HeadingUnit> unit_written(std::string_view symbol, Dimension dimension);

/// A heading in plain letters: "temperature_C" for "temperature" and "°C".
std::string heading_with_unit(std::string_view name, std::string_view symbol);

}  // namespace twistbench
