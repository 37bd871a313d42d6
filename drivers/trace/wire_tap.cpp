#include "drivers/trace/wire_tap.hpp"

#include <algorithm>
#include <cstring>
#include <iterator>
#include <utility>

#include "drivers/trace/steps.hpp"

namespace twistbench {
namespace {

/// What precedes an entry's data in a page.
struct PackedEntry {
    Duration::rep at;
    std::uint32_t size;
    std::uint16_t instrument;
    TraceMark mark;
};

void unpack_entries(std::string_view page, std::vector<WireEntry>& entries) {
    while (!page.empty()) {
        PackedEntry packed{};
        std::memcpy(&packed, page.data(), sizeof packed);
        entries.push_back({.at = Instant{Duration{packed.at}},
                           .instrument = packed.instrument,
                           .mark = packed.mark,
                           .data = std::string{page.substr(sizeof packed, packed.size)}});
        page.remove_prefix(sizeof packed + packed.size);
    }
}

WireEntry gap_before(const WireEntry& next, std::string why) {
    return {.at = next.at, .instrument = next.instrument, .mark = TraceMark::gap, .data = std::move(why)};
}

}  // namespace

void WireTap::note(TraceMark mark, std::string_view data) {
    const Instant now = BenchClock::now();
    data = data.substr(0, page_bytes / 2);
    if (!subject_.empty()) {
        step_.push_back({.at = now, .instrument = instrument_, .mark = mark, .data = std::string{data}});
    }

    const PackedEntry packed{.at = now.time_since_epoch().count(),
                             .size = static_cast<std::uint32_t>(data.size()),
                             .instrument = static_cast<std::uint16_t>(instrument_),
                             .mark = mark};
    const std::lock_guard lock{mutex_};
    if (page_.size() + sizeof packed + data.size() > page_bytes) {
        full_pages_.push_back(std::make_shared<const std::string>(page_));
        page_.clear();
    }
    if (full_pages_.size() == most_pages) drop_oldest_page();
    page_.append(reinterpret_cast<const char*>(&packed), sizeof packed);
    page_ += data;
}

/// The caller holds the lock.
void WireTap::drop_oldest_page() {
    bytes_dropped_ += full_pages_.front()->size();
    full_pages_.pop_front();

    PackedEntry oldest{};
    std::memcpy(&oldest, full_pages_.front()->data(), sizeof oldest);
    for (auto& [subject, steps] : kept_) {
        while (steps.size() > 1 && steps[1]->front().at < Instant{Duration{oldest.at}}) steps.pop_front();
    }
}

void WireTap::begin_step(std::string_view text, std::string subject) {
    subject_ = std::move(subject);
    note(TraceMark::step, text);
}

void WireTap::end_step(TraceMark mark, std::string_view text) {
    note(mark, text);
    if (subject_.empty()) return;

    std::string subject = std::exchange(subject_, {});
    auto step = std::make_shared<const std::vector<WireEntry>>(std::exchange(step_, {}));
    if (mark != TraceMark::result || text == step_gave_way) return;
    const std::lock_guard lock{mutex_};
    kept_[{instrument_, std::move(subject)}].push_back(std::move(step));
}

std::vector<WireEntry> WireTap::take_from(std::uint64_t& cursor) const {
    std::unique_lock lock{mutex_};
    auto pages = full_pages_;
    pages.push_back(std::make_shared<const std::string>(page_));
    std::uint64_t page_start = bytes_dropped_;
    lock.unlock();

    const bool has_missed_some = cursor < page_start;
    std::vector<WireEntry> entries;
    for (const auto& page : pages) {
        const std::uint64_t seen =
            std::clamp<std::uint64_t>(cursor, page_start, page_start + page->size()) - page_start;
        unpack_entries(std::string_view{*page}.substr(seen), entries);
        page_start += page->size();
    }
    cursor = page_start;

    if (has_missed_some) entries.insert(entries.begin(), gap_before(entries.front(), "the disk did not keep up"));
    return entries;
}

std::vector<WireTap::KeptStep> WireTap::kept_before(Instant start) const {
    std::vector<KeptStep> found;
    const std::lock_guard lock{mutex_};
    for (const auto& [subject, steps] : kept_) {
        const auto later =
            std::ranges::partition_point(steps, [&](const KeptStep& step) { return step->front().at < start; });
        if (later != steps.begin()) found.push_back(*std::prev(later));
    }
    return found;
}

std::vector<WireEntry> WireTap::since(Instant start) const {
    std::uint64_t cursor = 0;
    std::vector<WireEntry> recent = take_from(cursor);
    const auto first = std::ranges::find_if(
        recent, [&](const WireEntry& entry) { return entry.mark == TraceMark::step && entry.at >= start; });
    if (first == recent.begin()) return recent;
    if (first == recent.end()) return {};

    std::vector<WireEntry> entries;
    for (const KeptStep& step : kept_before(first->at)) {
        const std::size_t place = entries.size();
        entries.insert(entries.end(), step->begin(), step->end());
        entries[place].data.insert(0, earlier_step);
    }
    std::ranges::stable_sort(entries, {}, &WireEntry::at);

    entries.push_back(gap_before(*first, "older lines are not kept"));
    std::move(first, recent.end(), std::back_inserter(entries));
    return entries;
}

}  // namespace twistbench
