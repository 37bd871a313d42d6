#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "config/instrument.hpp"

namespace twistbench {

/// How a text goes on the wire in one direction: with a start, a checksum and a terminator, where the rules have them.
class TextFrames {
public:
    static TextFrames of_commands(const TextRules& rules);
    static TextFrames of_replies(const TextRules& rules);

    struct Frame {
        /// With the address, if there is one.
        std::string text;
        /// False when the checksum is wrong, or more has come than a text of fixed length.
        bool is_intact = true;
    };

    [[nodiscard]] std::string bytes_of(std::string_view text) const;
    /// Takes the first whole frame out of `received`, and what lies before its start. Empty while there is none.
    /// With no terminator, the text has `length` characters, or else all that have come.
    std::optional<Frame> take(std::string& received, std::optional<std::size_t> length = std::nullopt) const;

private:
    /// Where a frame's parts end, counted from the end of its start.
    struct Extent {
        std::size_t text_ends = 0;
        std::size_t check_starts = 0;
        std::size_t frame_ends = 0;
    };

    [[nodiscard]] std::size_t check_size() const;
    [[nodiscard]] std::string check_of(std::string_view text_bytes) const;
    [[nodiscard]] bool has_right_check(std::string_view rest, const Extent& extent) const;
    [[nodiscard]] std::optional<Extent> extent_to_terminator(std::string_view rest) const;
    [[nodiscard]] std::optional<Extent> extent_by_length(std::string_view rest,
                                                         std::optional<std::size_t> length) const;

    /// These two are bytes.
    std::string start_;
    std::string terminator_;
    /// Any CR or LF does for the terminator.
    bool ends_at_any_line_end_ = false;
    bool high_bit_ = false;
    std::optional<Checksum> checksum_;
};

}  // namespace twistbench
