#include "tests/fuzz/wire_targets.hpp"

#include <cstddef>
#include <optional>
#include <string>

#include "config/bench.hpp"
#include "config/problems.hpp"
#include "config/text.hpp"
#include "drivers/links/errors.hpp"
#include "drivers/links/http_reply.hpp"
#include "drivers/trace/replay.hpp"
#include "tests/fuzz/promises.hpp"

namespace twistbench {
namespace {

constexpr const char* replayed_bench = R"(
        bench.channels = 4
        [instruments]
        a = { profile = "espec", link = "tcp://127.0.0.1:1" }
        b = { profile = "binder-mb1", link = "modbus-rtu-tcp://127.0.0.1:2" }
        c = { profile = "labjack-t7", link = "modbus-tcp://127.0.0.1:3" }
        d = { profile = "memmert-atmoweb", link = "http://127.0.0.1:4" }
        e = { profile = "trip-board", link = "tcp://127.0.0.1:5" }
    )";

void require_lines_survive(const TraceDocument& trace) {
    for (const TraceLine& line : trace.lines) {
        const bool holds_bytes = line.mark == TraceMark::sent || line.mark == TraceMark::received;
        if (!holds_bytes) continue;

        std::string text;
        append_trace_line(text, line.at, {.name = line.instrument, .link = {.kind = LinkKind::tcp}}, line.mark,
                          line.data);
        const TraceLine again = parse_trace({.name = "again", .text = text}).lines.at(0);
        require(again.data == line.data && again.instrument == line.instrument, "a line does not survive its writing");
    }
}

/// Empty for a reply that is refused.
std::optional<std::string> http_body_of(std::string_view bytes, std::size_t piece) {
    std::optional<std::string> body;
    may_refuse<LinkError>([&] {
        HttpReplyReader reader;
        for (std::size_t i = 0; i < bytes.size() && !reader.is_whole(); i += piece) reader.take(bytes.substr(i, piece));
        reader.take_close();
        require(reader.is_whole(), "a reply is neither whole nor refused");
        require(reader.body().size() <= bytes.size(), "a body is longer than its reply");
        body = reader.body();
    });
    return body;
}

}  // namespace

void fuzz_trace(std::string_view bytes) {
    static const Bench bench = parse_bench({.name = "bench.toml", .text = replayed_bench}, Wiring::partial);
    may_refuse<BadInput>([&] {
        const TraceDocument trace = parse_trace(decode_source("x.trace", std::string{bytes}));
        require_lines_survive(trace);
        for (const InstrumentConfig& instrument : bench.instruments) {
            for (const ReplayFinding& finding : replay(trace, instrument).findings) {
                require(printable(finding.text) == finding.text, "a finding is not printable");
            }
        }
    });
}

void fuzz_http_reply(std::string_view bytes) {
    const std::optional<std::string> whole = http_body_of(bytes, bytes.size());
    const std::optional<std::string> in_pieces = http_body_of(bytes, 1);
    if (whole && in_pieces) require(*whole == *in_pieces, "a body depends on how it arrives");
}

}  // namespace twistbench
