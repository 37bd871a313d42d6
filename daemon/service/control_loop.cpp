#include "daemon/service/control_loop.hpp"

#include <algorithm>
#include <chrono>
#include <utility>
#include <variant>

#include "drivers/bench_io.hpp"

namespace twistbench {
namespace {

using namespace std::chrono_literals;

constexpr Duration publish_every = 50ms;
constexpr Duration snapshot_valid_for = 1s;

// In virtual time.
constexpr int most_batches_not_awaited = 2000;
constexpr Duration longest_wait_for_store = 1min;
constexpr Duration publish_while_waiting_every = 4 * publish_every;

/// Whether a record only keeps the running account up to date.
bool is_routine(const Record& record) {
    return std::holds_alternative<Trace>(record) || std::holds_alternative<Checkpoint>(record);
}

}  // namespace

ControlLoop::ControlLoop(const Bench& bench, const Recovered& recovered, Backend& backend, Inbox& inbox,
                         StoreWriter& writer, LogSink log_sink)
    : backend_{backend},
      inbox_{inbox},
      writer_{writer},
      log_sink_{std::move(log_sink)},
      controller_{bench, recovered, backend.now()} {}

ControlLoop::~ControlLoop() {
    shut_down();
}

LeftAs ControlLoop::shut_down() {
    if (thread_.joinable()) {
        inbox_.post({Shutdown{}});
        thread_.join();
    }
    return left_as_;
}

std::shared_ptr<const Snapshot> ControlLoop::published() const {
    const std::lock_guard lock{published_mutex_};
    if (BenchClock::now() - published_at_ > snapshot_valid_for) return nullptr;
    return published_;
}

std::optional<Snapshot> ControlLoop::snapshot() const {
    const std::shared_ptr<const Snapshot> latest = published();
    // It is copied outside the lock, which the loop needs.
    if (!latest) return std::nullopt;
    return *latest;
}

void ControlLoop::work() {
    backend_.attach(inbox_, controller_);

    std::vector<Message> messages;
    while (!controller_.done_stopping()) {
        backend_.wait(inbox_, controller_, messages);
        // The virtual bench always has a poll to come, and a Tick would make its results depend on the speed.
        if (messages.empty() && !backend_.is_virtual()) step({Tick{}});
        for (const Message& message : messages) step(message);
        messages.clear();
        if (BenchClock::now() - published_at_ >= publish_every) publish();
    }

    const Snapshot last = controller_.snapshot();
    const bool is_waited_out = last.voltage_unverified && !last.is_unmet(DoorCondition::voltage_trusted);
    left_as_ = {.hv_off = last.hv == Hv::off || is_waited_out,
                .voltage_unverified = last.voltage_unverified,
                .set_to_ambient = last.set_to_ambient};
    backend_.detach();
}

void ControlLoop::step(const Message& message) {
    const State before = controller_.state();
    Actions actions = controller_.on(backend_.now(), message.event);

    // The commands go first, so that HV-off waits for nothing.
    backend_.perform(actions, controller_);
    if (!actions.records.empty()) record(std::move(actions.records));

    // Whoever gets an answer must find its effect in the snapshot.
    if (message.answer || controller_.state() != before) publish();
    if (message.answer) message.answer(actions.refusal, batches_recorded_);

    if (const auto* stored = std::get_if<Stored>(&message.event)) store_failing_ = stored->error.has_value();
    if (store_report_) {
        const Message report{std::move(*store_report_)};
        store_report_.reset();
        step(report);
    }
}

void ControlLoop::record(std::vector<Record> records) {
    Batch batch{.at = backend_.wall_time(), .records = std::move(records)};
    for (const Record& record : batch.records) {
        if (const auto* entry = std::get_if<LogEntry>(&record)) log_sink_(*entry, batch.at);
    }

    if (backend_.is_virtual()) {
        store_in_virtual_time(std::move(batch));
    } else {
        batches_recorded_ = writer_.push(std::move(batch), StoreWriter::Urgency::now);
    }
}

/// Virtual time stands still until the batch is stored. Routine batches come by the thousand, so most of those are
/// reported as stored at once, and go to the disk with the next one that is awaited.
void ControlLoop::store_in_virtual_time(Batch batch) {
    const bool routine = std::all_of(batch.records.begin(), batch.records.end(), is_routine);
    const bool backlog_has_room = batches_not_awaited_ + 1 < most_batches_not_awaited;
    if (routine && backlog_has_room && !store_failing_) {
        ++batches_not_awaited_;
        batches_recorded_ = writer_.push(std::move(batch), StoreWriter::Urgency::soon);
        store_report_ = Stored{.batches = batches_recorded_};
        return;
    }

    batches_not_awaited_ = 0;
    batches_recorded_ = writer_.push(std::move(batch), StoreWriter::Urgency::now);
    store_report_ = await_store();
}

Stored ControlLoop::await_store() {
    const Instant deadline = BenchClock::now() + longest_wait_for_store;
    while (true) {
        Stored stored = writer_.wait_for(batches_recorded_, publish_while_waiting_every);
        const bool settled = stored.batches >= batches_recorded_ || stored.error;
        if (settled || BenchClock::now() > deadline) return stored;

        // The planner may think for a while on a busy machine, and the loop has not hung meanwhile.
        publish();
    }
}

void ControlLoop::publish() {
    auto latest = std::make_shared<const Snapshot>(controller_.snapshot());
    const std::lock_guard lock{published_mutex_};
    if (controller_.started()) published_ = std::move(latest);
    published_at_ = BenchClock::now();
}

}  // namespace twistbench
