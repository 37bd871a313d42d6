#include <atomic>
#include <chrono>
#include <memory>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "daemon/service/backend.hpp"
#include "daemon/service/late_ports.hpp"
#include "daemon/service/logging.hpp"
#include "drivers/link_set.hpp"
#include "drivers/links/claim.hpp"
#include "drivers/scope/scope_link.hpp"

namespace twistbench {
namespace {

/// With no event for this long, the control loop runs all the same, and renews the leases.
constexpr Duration tick = std::chrono::milliseconds{50};

std::vector<Descriptor> claim_or_refuse(const Bench& bench) {
    auto claims = claim(bench, Claimant::controller);
    if (!claims) {
        throw std::runtime_error{bench.file + ": another twistbench is using this bench's instruments. Stop it first."};
    }
    return std::move(*claims);
}

class HardwareBackend final : public Backend {
public:
    HardwareBackend(Bench bench, Tracing tracing) : bench_{std::move(bench)}, tracing_{std::move(tracing)} {
        start_links();
        await_late_ports();

        const std::vector<std::string> failures = links_->await_hv_off();
        for (const std::string& failure : failures) {
            log_line(Level::error, "HV-OFF IS NOT CONFIRMED by " + failure + '.');
        }
        if (failures.empty()) log_line(Level::info, "HV is switched off.");

        if (bench_.oscilloscope) {
            const auto sink = [this](WaveSeen seen) { post(std::move(seen), /*urgent=*/true); };
            scope_.emplace(*bench_.oscilloscope, sink, tracing_.get());
        }
    }

    [[nodiscard]] Instant now() const override { return BenchClock::now(); }
    [[nodiscard]] WallTime wall_time() const override { return wall_now(); }
    [[nodiscard]] bool is_virtual() const override { return false; }
    [[nodiscard]] bool is_simulated() const override { return twistbench::is_simulated(bench_); }
    [[nodiscard]] Tracing tracing() const override { return tracing_; }

    void attach(Inbox& inbox, const Controller& /*controller*/) override { redirect(&inbox); }
    void detach() override { redirect(nullptr); }
    void wait(Inbox& inbox, const Controller& /*controller*/, std::vector<Message>& messages) override {
        inbox.collect(messages, tick);
    }

    void perform(const Actions& actions, const Controller& controller) override {
        for (const Command& command : actions.commands) links_->send(command);
        // Only after the controller has had its say: a loop that wakes from a hang must first see what it has missed.
        links_->renew(controller.pace());
        if (scope_) scope_->want(controller.wanted_wave());
    }

    void abandon_bench() override {
        abandoned_ = true;
        links_->stop();
    }
    std::vector<std::string> await_abandoned() override { return links_->await_stopped(); }

private:
    /// Each link makes its instruments safe as it starts.
    void start_links() {
        const auto sink = [this](BenchEvent event, bool urgent) { report(std::move(event), urgent); };
        links_.emplace(bench_, sink, PortLock::respect, tracing_.get());
    }

    /// The controller's time limits run from its start, which is after this.
    void await_late_ports() {
        // A link that has failed waits for seconds before it tries again, and a new one does not.
        while (late_ports_.await_arrival()) start_links();
    }

    void redirect(Inbox* inbox) {
        const std::lock_guard lock{mutex_};
        inbox_ = inbox;
    }

    void report(BenchEvent event, bool urgent) { post(event_of(std::move(event)), urgent); }

    void post(Event event, bool urgent) {
        // The links would blame the control loop, which may be well, and would store that as the cause.
        if (abandoned_) return;
        const std::lock_guard lock{mutex_};
        if (inbox_ != nullptr) inbox_->post({std::move(event)}, urgent);
    }

    Bench bench_;
    Tracing tracing_;
    /// Before the links, which talk to the instruments as soon as they exist.
    std::vector<Descriptor> claims_ = claim_or_refuse(bench_);
    /// Guards `inbox_` against the links' threads.
    std::mutex mutex_;
    Inbox* inbox_ = nullptr;
    std::atomic<bool> abandoned_ = false;
    /// Before the links too, so that it knows every port that they may have missed.
    LatePorts late_ports_{bench_};
    /// Before the links, so that they end first.
    std::optional<ScopeLink> scope_;
    std::optional<LinkSet> links_;
};

}  // namespace

std::unique_ptr<Backend> hardware_backend(const Bench& bench, Tracing tracing) {
    return std::make_unique<HardwareBackend>(bench, std::move(tracing));
}

}  // namespace twistbench
