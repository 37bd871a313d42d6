#include "tests/fuzz/frame_targets.hpp"

#include <optional>
#include <string>
#include <vector>

#include "config/bench.hpp"
#include "config/command_pattern.hpp"
#include "config/number_format.hpp"
#include "drivers/links/text_frames.hpp"
#include "drivers/sim/responder.hpp"
#include "tests/fuzz/promises.hpp"

namespace twistbench {
namespace {

/// Each bit of the byte chooses one thing.
TextRules framing_chosen_by(unsigned bits) {
    const auto has = [bits](unsigned bit) { return (bits >> bit & 1U) != 0; };
    TextRules rules{.terminator = has(0) ? "\r\n" : "\x03", .start = has(1) ? "\x02" : "", .high_bit = has(2)};
    rules.reply_terminator = rules.terminator;
    if (has(3)) rules.reply_lengths[""] = 1;

    const unsigned type = bits >> 4U & 3U;
    if (type == 3) return rules;
    rules.checksum = Checksum{.type = static_cast<ChecksumType>(type), .hex = has(6), .after_terminator = has(7)};
    return rules;
}

void take_all_frames(const TextFrames& frames, std::string received) {
    constexpr std::size_t fixed_length = 5;
    std::size_t left = received.size();
    while (const std::optional<TextFrames::Frame> frame = frames.take(received, fixed_length)) {
        require(received.size() < left, "a frame takes no bytes");
        require(is_utf8(frame->text), "a frame is not text");
        left = received.size();
    }
}

void send_and_take(const TextFrames& frames, std::string text) {
    std::erase_if(text, [](char byte) { return byte < ' ' || byte > '~'; });
    if (text.empty()) return;
    std::string wire = frames.bytes_of(text);
    const std::optional<TextFrames::Frame> frame = frames.take(wire, text.size());
    require(frame && frame->is_intact && frame->text == text && wire.empty(), "a text does not survive its frame");
}

void read_and_write_number(std::string_view text) {
    for (const Notation notation : {Notation::hex, Notation::signed_hex}) {
        const std::optional<double> number = parse_number_in(notation, text);
        if (!number) continue;
        const NumberFormat widest{.notation = notation, .width = NumberFormat::most_hex_digits};
        require(parse_number_in(notation, widest.text_of(*number).value()) == number, "a number does not survive");
    }
}

/// A pattern matches itself, with each placeholder for its own text.
void fill_and_match(std::string_view pattern) {
    require(fill_pattern(pattern, [](const std::string& name) { return '{' + name + '}'; }) == pattern,
            "a pattern does not survive being filled in");
    const auto width_of = [](const std::string& name) { return static_cast<int>(name.size() + 2); };
    require(match_pattern(pattern, pattern, width_of).has_value(), "a pattern does not match itself");
    for (const std::string& name : placeholders_in(pattern)) (void)parse_field_placeholder(name);
}

constexpr const char* simulated_instruments_bench = R"(
        bench.channels = 4
        [instruments]
        a = { profile = "cts", link = "tcp://127.0.0.1:1" }
        b = { profile = "cts", link = "tcp://127.0.0.1:2", interface = "serial" }
        c = { profile = "voetsch-ascii2", link = "tcp://127.0.0.1:3" }
        d = { profile = "spellman-slm", link = "tcp://127.0.0.1:4", options = { full_scale_voltage = "4 kV", full_scale_current = "1 A", current_limit = "1 A" } }
        e = { link = "tcp://127.0.0.1:5", text.write_back = { query = "O?", write = "O {0}" }, signals.connect = { query = "O?", bit = 0, format = "hex", write_back = true } }
    )";

}  // namespace

void fuzz_frames(std::string_view bytes) {
    if (bytes.empty()) return;
    const TextFrames frames = TextFrames::of_replies(framing_chosen_by(static_cast<unsigned char>(bytes[0])));
    bytes.remove_prefix(1);

    take_all_frames(frames, std::string{bytes});
    send_and_take(frames, std::string{bytes});
    read_and_write_number(bytes);
    fill_and_match(bytes);
}

void fuzz_commands(std::string_view bytes) {
    static const Bench bench = simulated_bench(4);
    static const std::vector<InstrumentConfig> instruments =
        parse_bench({.name = "bench.toml", .text = simulated_instruments_bench}, Wiring::partial).instruments;
    if (bytes.empty()) return;

    const InstrumentConfig& config = instruments[static_cast<unsigned char>(bytes[0]) % instruments.size()];
    Plant plant{bench, Instant{}};
    std::string received{bytes.substr(1)};
    std::string replies = make_responder({&config}, plant)->respond(received);
    if (!config.text.reply_lengths.empty()) return;

    const TextFrames frames = TextFrames::of_replies(config.text);
    while (const std::optional<TextFrames::Frame> frame = frames.take(replies)) {
        require(frame->is_intact, "a simulated reply is garbled");
    }
    require(replies.empty(), "a simulated reply has no end");
}

}  // namespace twistbench
