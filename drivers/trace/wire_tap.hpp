#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "drivers/bench_io.hpp"
#include "drivers/trace/trace_text.hpp"

namespace twistbench {

struct WireEntry {
    Instant at;
    /// Its place among the trace's instruments.
    std::size_t instrument = 0;
    TraceMark mark = TraceMark::step;
    std::string data;
};

/// The latest traffic of one link, in bounded memory. The link's thread notes it, and others take copies. Neither
/// waits for more than the copying of one page.
class WireTap {
public:
    static constexpr std::size_t page_bytes = 32'768;
    static constexpr std::size_t most_pages = 32;

    // From the link's thread.

    /// The lines from now on are this instrument's.
    void turn_to(std::size_t instrument) { instrument_ = instrument; }
    void note(TraceMark mark, std::string_view data = {});
    /// Of each `subject`, the last step that has succeeded outlasts its page, as a replay of later steps needs it.
    void begin_step(std::string_view text, std::string subject = {});
    void end_step(TraceMark mark, std::string_view text);

    // From any thread.

    /// What has been noted from byte `cursor` on, which moves to the end. It starts with a gap if some of that is gone.
    std::vector<WireEntry> take_from(std::uint64_t& cursor) const;
    /// The whole steps since then that are still here, after the kept ones from before them.
    [[nodiscard]] std::vector<WireEntry> since(Instant start) const;

private:
    using KeptStep = std::shared_ptr<const std::vector<WireEntry>>;

    void drop_oldest_page();
    [[nodiscard]] std::vector<KeptStep> kept_before(Instant start) const;

    std::size_t instrument_ = 0;
    /// Of the step under way, if that is to be kept.
    std::string subject_;
    std::vector<WireEntry> step_;

    mutable std::mutex mutex_;
    /// The pages hold whole entries. A full one never changes, so a reader needs no lock for it.
    std::deque<std::shared_ptr<const std::string>> full_pages_;
    std::string page_;
    std::uint64_t bytes_dropped_ = 0;
    /// By instrument and subject: those that are in the pages, and the last one before.
    std::map<std::pair<std::size_t, std::string>, std::deque<KeptStep>> kept_;
};

}  // namespace twistbench
