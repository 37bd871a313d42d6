#include "daemon/service/fault_traces.hpp"

#include <fmt/format.h>

#include <chrono>
#include <exception>
#include <stdexcept>
#include <utility>

#include "daemon/os/disk.hpp"
#include "daemon/service/logging.hpp"
#include "daemon/store/wire_traces.hpp"
#include "drivers/trace/wire_trace.hpp"

namespace twistbench {
namespace {

/// It takes in the HV-off that follows the fault, and lets the fault's own records reach the disk first.
constexpr Duration traced_after_fault = std::chrono::milliseconds{500};
/// A chamber is silent for 10 s before that is a fault.
constexpr Duration traced_with_fault = std::chrono::seconds{30};

}  // namespace

FaultTraces::FaultTraces(std::shared_ptr<const WireTrace> trace, const std::shared_ptr<LiveStore>& store,
                         double spare_bytes)
    : trace_{std::move(trace)},
      database_path_{store->location().path},
      connection_{store, Access::write},
      spare_bytes_{spare_bytes} {}

FaultTraces::~FaultTraces() {
    {
        const std::lock_guard lock{mutex_};
        stopping_ = true;
    }
    wake_.notify_one();
    thread_.join();
}

void FaultTraces::note_fault(const std::string& message, WallTime at) {
    const std::lock_guard lock{mutex_};
    if (!waiting_) waiting_ = Waiting{.message = message, .at = at};
    wake_.notify_one();
}

void FaultTraces::work() {
    while (const std::optional<Waiting> fault = await_fault()) {
        try {
            save(*fault);
        } catch (const std::exception& error) {
            log_line(Level::warning, fmt::format("The fault's wire trace is not stored: {}.", error.what()));
        }
    }
}

std::optional<FaultTraces::Waiting> FaultTraces::await_fault() {
    std::unique_lock lock{mutex_};
    wake_.wait(lock, [&] { return stopping_ || waiting_; });
    wake_.wait_for(lock, traced_after_fault, [&] { return stopping_; });
    return std::exchange(waiting_, std::nullopt);
}

void FaultTraces::save(const Waiting& fault) {
    // Before anything that may wait for the disk.
    const std::string text = trace_->last(traced_with_fault);
    if (text.empty()) return;

    const std::optional<double> left = free_bytes(database_path_);
    if (left && *left < spare_bytes_) throw std::runtime_error{"the disk is low on space"};
    Database& database = connection_.database();
    if (!connection_.is_writable()) throw std::runtime_error{"the database is lost"};

    // The lifespans wait for the write lock, which so is not held through a sync.
    commit_without_syncing(database);
    save_wire_trace(database, fault.at, fault.message, text);
}

}  // namespace twistbench
