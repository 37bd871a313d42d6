#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "config/instrument.hpp"
#include "config/table.hpp"

namespace twistbench {

/// The highest bit of a value, in a pair of registers or in a reply.
inline constexpr int highest_value_bit = 31;

/// Reads the keys that an instrument's signals, checks, alarms, scaling and set-up steps have in common.
class EntryReader {
public:
    /// `instrument` has its protocol, link and options already.
    EntryReader(const InstrumentConfig& instrument, WordOrder word_order, Factors factors)
        : instrument_{instrument}, word_order_{word_order}, factors_{std::move(factors)} {}

    /// Those that the bench file names.
    [[nodiscard]] const Factors& factors() const { return factors_; }

    /// The text under `key`, with the options' values in place of their {names}. Empty when there is none.
    /// It may hold the usual placeholders, and those that are `also_known`.
    [[nodiscard]] std::string expanded_text(const Table& entry, std::string_view key,
                                            const std::vector<std::string>& also_known = {}) const;
    /// One text or a list of them.
    [[nodiscard]] std::vector<std::string> expanded_texts(const Table& entry, std::string_view key,
                                                          const std::vector<std::string>& also_known) const;
    /// The outputs that a command may carry beside its own.
    [[nodiscard]] std::vector<std::string> output_names() const;
    /// The text with the options' values. Any other braces stay as they are.
    [[nodiscard]] std::string with_options(std::string text) const;
    /// Empty when the entry gives no address or query.
    [[nodiscard]] std::optional<Location> location(const Table& entry) const;
    [[nodiscard]] Location required_location(const Table& entry) const;
    /// False when the entry's `only_on` names the other kind of link, or its `only_with` an option that is off.
    [[nodiscard]] bool applies(const Table& entry) const;

private:
    [[nodiscard]] bool has_its_option(const Table& entry) const;
    [[nodiscard]] std::optional<Location> modbus_location(const Table& entry) const;
    [[nodiscard]] std::optional<Location> reply_location(const Table& entry) const;

    const InstrumentConfig& instrument_;
    WordOrder word_order_;
    Factors factors_;
};

/// Notes an error unless `count` items, from `first` on, all have a Modbus address.
void check_address_space(const Table& entry, const Location& first, int count);

}  // namespace twistbench
