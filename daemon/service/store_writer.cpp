#include "daemon/service/store_writer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <exception>
#include <iterator>
#include <string>
#include <utility>
#include <variant>

#include "daemon/service/logging.hpp"

namespace twistbench {
namespace {

constexpr Duration attempt_every = std::chrono::milliseconds{500};

void log_lost_lifespan(const SpecimenEnded& ended) {
    const Lifespan& life = ended.life;
    const std::string high = life.high_s ? fmt::format("{:f}", *life.high_s) : "none";
    log_line(Level::error, fmt::format("NOT STORED: run {}, channel {}, {}, low_s {:f}, high_s {}", ended.run.number,
                                       ended.channel.number, name_of(life.outcome), life.low_s, high));
}

void log_lost_lifespans(const std::vector<Batch>& batches) {
    for (const Batch& batch : batches) {
        for (const Record& record : batch.records) {
            if (const auto* ended = std::get_if<SpecimenEnded>(&record)) log_lost_lifespan(*ended);
        }
    }
}

}  // namespace

StoreWriter::StoreWriter(LiveStore& store, Origin origin, AfterAttempt after_attempt, std::function<void()> on_loss)
    : store_{store},
      origin_{std::move(origin)},
      after_attempt_{std::move(after_attempt)},
      on_loss_{std::move(on_loss)} {}

StoreWriter::~StoreWriter() {
    {
        const std::lock_guard lock{mutex_};
        stopping_ = true;
    }
    wake_.notify_one();
    thread_.join();
}

std::uint64_t StoreWriter::push(Batch batch, Urgency urgency) {
    const std::lock_guard lock{mutex_};
    waiting_.push_back(std::move(batch));
    if (urgency == Urgency::now) {
        has_urgent_ = true;
        wake_.notify_one();
    }
    return ++pushed_;
}

Stored StoreWriter::wait_for(std::uint64_t batches, Duration timeout) {
    std::unique_lock lock{mutex_};
    progress_.wait_for(lock, timeout, [&] { return last_attempt_.batches >= batches || last_attempt_.error; });
    return last_attempt_;
}

void StoreWriter::work() {
    bool running = true;
    while (running) {
        running = await_batches();
        look_for_loss();
        if (is_lost_ || !unwritten_.empty()) attempt_write();
        store_.tend_spare_copy();
    }
    log_lost_lifespans(unwritten_);
}

bool StoreWriter::await_batches() {
    // After a failure, not even an urgent batch hastens the next attempt.
    const bool failed_last_time = !unwritten_.empty();

    std::unique_lock lock{mutex_};
    wake_.wait_for(lock, attempt_every, [&] { return stopping_ || (has_urgent_ && !failed_last_time); });
    has_urgent_ = false;
    std::move(waiting_.begin(), waiting_.end(), std::back_inserter(unwritten_));
    waiting_.clear();
    return !stopping_;
}

void StoreWriter::look_for_loss() {
    if (is_lost_ || !store_.inspect()) return;
    is_lost_ = true;
    on_loss_();
}

void StoreWriter::attempt_write() {
    Stored result;
    std::vector<Batch> durable;
    try {
        if (is_lost_) store_.save();
        if (!unwritten_.empty()) store_.write(unwritten_, origin_);
        durable.swap(unwritten_);
    } catch (const std::exception& error) {
        result.error = error.what();
    }
    written_ += durable.size();
    result.batches = written_;
    if (is_lost_) result.loss = store_.fault(result.error);

    // This first: in virtual time, the planner's advice must be in before the loop goes on.
    after_attempt_(result, durable);
    {
        const std::lock_guard lock{mutex_};
        last_attempt_ = result;
    }
    progress_.notify_all();
}

}  // namespace twistbench
