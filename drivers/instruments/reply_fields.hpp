#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/instrument.hpp"

namespace twistbench {

/// A text reply in its fields, whose values can be read and replaced.
class ReplyFields {
public:
    /// Empty when the reply does not start with the location's prefix.
    static std::optional<ReplyFields> of(const Location& at, const std::string& separator, std::string_view reply);

    [[nodiscard]] std::size_t size() const { return fields_.size(); }
    /// Empty when the reply does not have that shape.
    [[nodiscard]] std::optional<std::string> value_at(const Location& at) const;
    /// False when the reply has no such place, or the text does not fit it.
    bool replace_value_at(const Location& at, const std::string& text);
    /// False when there is no such field.
    bool replace_field(int field, std::string text);
    /// The command of a `WriteBack`, with the fields in it. Empty when it names one that is not there.
    [[nodiscard]] std::optional<std::string> filled_into(std::string_view command) const;

private:
    [[nodiscard]] std::optional<std::size_t> place_of(const Location& at) const;

    std::vector<std::string> fields_;
};

/// What stands between the fields of a reply that the simulator makes.
std::string joint_for(const std::string& separator);

/// The number in a value's text, by the location's notation and units. The location's bit is not picked yet.
std::optional<double> number_in_reply(const Location& at, const std::string& separator, std::string_view text);

/// What a switch's text says: a number, or a word that stands for 1 or 0.
std::optional<double> switch_in_reply(const Location& at, const SignalConfig& signal, const std::string& text);
bool says_off(const std::string& text, const SignalConfig& signal);

}  // namespace twistbench
