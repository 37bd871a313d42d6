#include "daemon/control/parts/journal.hpp"

#include <fmt/format.h>

#include <cstddef>

#include "model/wording.hpp"

namespace twistbench {
namespace {

constexpr std::size_t batches_of_a_lag = 4;

Fault store_fault(const std::string& why) {
    return {
        .kind = FaultKind::store,
        .cause = fmt::format("The database cannot be written: {}. Its records are kept in memory until it can.", why),
        .remedy = "Leave the daemon running, and free some space or check the disk"};
}

}  // namespace

std::vector<Record> Journal::close_batch(Instant now) {
    if (!open_.empty()) waiting_.push_back(now);
    return std::exchange(open_, {});
}

void Journal::take(const Stored& stored) {
    while (stored_batches_ < stored.batches && !waiting_.empty()) {
        waiting_.pop_front();
        ++stored_batches_;
    }
    error_ = stored.error;
    if (stored.loss) loss_ = stored.loss;
}

std::uint64_t Journal::batches_added() const {
    const std::uint64_t closed = stored_batches_ + waiting_.size();
    return open_.empty() ? closed : closed + 1;
}

bool Journal::is_keeping_up() const {
    return waiting_.size() < batches_of_a_lag;
}

void Journal::check(Instant now, Faults& faults) const {
    if (loss_) {
        faults.push_back(*loss_);
        return;
    }
    if (error_) {
        faults.push_back(store_fault(*error_));
        return;
    }
    if (waiting_.empty()) return;
    const Duration waited = now - waiting_.front();
    if (waited > rules_.timeout) faults.push_back(store_fault("the disk has not answered for " + show(waited)));
}

}  // namespace twistbench
