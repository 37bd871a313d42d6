#include "drivers/links/text_frames.hpp"

#include <fmt/format.h>

#include "config/text.hpp"
#include "drivers/links/latin1.hpp"

namespace twistbench {
namespace {

constexpr unsigned bit_seven = 0x80;
constexpr std::string_view line_ends = "\r\n";

std::string with_bit_seven(std::string bytes, bool set) {
    for (char& byte : bytes) {
        const unsigned low_bits = static_cast<unsigned char>(byte) & ~bit_seven;
        byte = static_cast<char>(set ? low_bits | bit_seven : low_bits);
    }
    return bytes;
}

unsigned check_byte(const Checksum& checksum, std::string_view covered) {
    unsigned total = 0;
    for (const char byte : covered) {
        const unsigned value = static_cast<unsigned char>(byte);
        total = checksum.type == ChecksumType::exclusive_or ? total ^ value : total + value;
    }
    if (checksum.type == ChecksumType::negated_sum) total = 0U - total;
    return (total & checksum.mask) | checksum.set;
}

/// Some instruments end even a reply of fixed length as a line, or as a C string.
bool is_only_filler(std::string_view bytes) {
    return bytes.find_first_not_of(std::string_view{"\r\n\0", 3}) == std::string_view::npos;
}

}  // namespace

TextFrames TextFrames::of_commands(const TextRules& rules) {
    TextFrames frames;
    frames.start_ = to_latin1(rules.start);
    frames.terminator_ = to_latin1(rules.terminator);
    frames.high_bit_ = rules.high_bit;
    frames.checksum_ = rules.checksum;
    return frames;
}

TextFrames TextFrames::of_replies(const TextRules& rules) {
    TextFrames frames = of_commands(rules);
    frames.start_ = to_latin1(rules.reply_start.value_or(rules.start));
    if (rules.checksum && !rules.checksum->in_replies) frames.checksum_.reset();

    const bool is_framed = !rules.start.empty() || rules.checksum.has_value();
    if (!rules.reply_lengths.empty()) {
        frames.terminator_.clear();
    } else if (!rules.reply_terminator.empty()) {
        frames.terminator_ = to_latin1(rules.reply_terminator);
    } else if (!is_framed) {
        frames.terminator_ = line_ends;
        frames.ends_at_any_line_end_ = true;
    }
    return frames;
}

std::size_t TextFrames::check_size() const {
    if (!checksum_) return 0;
    return checksum_->hex ? 2 : 1;
}

std::string TextFrames::check_of(std::string_view text_bytes) const {
    if (!checksum_) return {};
    std::string covered = checksum_->with_start ? start_ : "";
    covered += text_bytes;
    if (checksum_->after_terminator) covered += terminator_;

    const unsigned check = check_byte(*checksum_, covered);
    return checksum_->hex ? fmt::format("{:02X}", check) : std::string(1, static_cast<char>(check));
}

std::string TextFrames::bytes_of(std::string_view text) const {
    std::string bytes = to_latin1(text);
    if (high_bit_) bytes = with_bit_seven(bytes, /*set=*/true);

    const std::string check = check_of(bytes);
    if (checksum_ && checksum_->after_terminator) return start_ + bytes + terminator_ + check;
    return start_ + bytes + check + terminator_;
}

bool TextFrames::has_right_check(std::string_view rest, const Extent& extent) const {
    if (!checksum_) return true;
    const std::string_view found = rest.substr(extent.check_starts, check_size());
    const std::string expected = check_of(rest.substr(0, extent.text_ends));
    return checksum_->hex ? lower_case(found) == lower_case(expected) : found == expected;
}

std::optional<TextFrames::Extent> TextFrames::extent_to_terminator(std::string_view rest) const {
    if (ends_at_any_line_end_) {
        const std::size_t end = rest.find_first_of(line_ends);
        if (end == std::string_view::npos) return std::nullopt;
        return Extent{.text_ends = end, .check_starts = end, .frame_ends = end + 1};
    }

    // The search starts behind the shortest checksum.
    const bool check_is_last = checksum_ && checksum_->after_terminator;
    const std::size_t end = rest.find(terminator_, check_is_last ? 0 : check_size());
    if (end == std::string_view::npos) return std::nullopt;

    const std::size_t behind = end + terminator_.size();
    if (check_is_last) return Extent{.text_ends = end, .check_starts = behind, .frame_ends = behind + check_size()};

    const Extent first{.text_ends = end - check_size(), .check_starts = end - check_size(), .frame_ends = behind};
    if (check_size() != 1) return first;

    // A raw checksum may happen to be the terminator. The real one then follows it.
    const Extent second{.text_ends = end, .check_starts = end, .frame_ends = behind + 1};
    if (!has_right_check(rest, second)) return first;
    const bool real_one_follows = rest.substr(end + 1).starts_with(terminator_);
    return real_one_follows || !has_right_check(rest, first) ? second : first;
}

std::optional<TextFrames::Extent> TextFrames::extent_by_length(std::string_view rest,
                                                               std::optional<std::size_t> length) const {
    if (rest.size() <= check_size()) return std::nullopt;
    const std::size_t end = length.value_or(rest.size() - check_size());
    return Extent{.text_ends = end, .check_starts = end, .frame_ends = end + check_size()};
}

std::optional<TextFrames::Frame> TextFrames::take(std::string& received, std::optional<std::size_t> length) const {
    // The second of a pair of line ends may be left from the line before.
    if (ends_at_any_line_end_) received.erase(0, received.find_first_not_of(line_ends));

    const std::size_t start = received.find(start_);
    if (start == std::string::npos) return std::nullopt;
    const std::string_view rest = std::string_view{received}.substr(start + start_.size());
    const std::optional<Extent> extent =
        terminator_.empty() ? extent_by_length(rest, length) : extent_to_terminator(rest);
    if (!extent || extent->frame_ends > rest.size()) return std::nullopt;

    std::string bytes{rest.substr(0, extent->text_ends)};
    if (high_bit_) bytes = with_bit_seven(bytes, /*set=*/false);
    Frame frame{.text = from_latin1(bytes), .is_intact = has_right_check(rest, *extent)};

    // With no terminator, only the length shows that a byte has slipped in.
    if (terminator_.empty() && !is_only_filler(rest.substr(extent->frame_ends))) frame.is_intact = false;

    received.erase(0, start + start_.size() + extent->frame_ends);
    return frame;
}

}  // namespace twistbench
