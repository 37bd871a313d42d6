#include <doctest/doctest.h>

#include <atomic>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "tests/daemon/simulated_daemon.hpp"
#include "tests/support/local_bench.hpp"

using namespace twistbench;

namespace {

/// The simulated bench, but `is_simulated` throws on demand. A verb's answer asks that after the verb is stored.
class FailingBackend final : public Backend {
public:
    explicit FailingBackend(const std::atomic<bool>& failing) : failing_{failing} {}

    [[nodiscard]] bool is_simulated() const override {
        if (failing_) throw std::runtime_error{"planted"};
        return true;
    }

    [[nodiscard]] Instant now() const override { return real_->now(); }
    [[nodiscard]] WallTime wall_time() const override { return real_->wall_time(); }
    [[nodiscard]] bool is_virtual() const override { return true; }
    void attach(Inbox& inbox, const Controller& controller) override { real_->attach(inbox, controller); }
    void wait(Inbox& inbox, const Controller& controller, std::vector<Message>& messages) override {
        real_->wait(inbox, controller, messages);
    }
    void perform(const Actions& actions, const Controller& controller) override { real_->perform(actions, controller); }

private:
    const std::atomic<bool>& failing_;
    std::unique_ptr<Backend> real_ = simulated_backend();
};

}  // namespace

TEST_CASE("an unknown error after a commit does not claim that nothing was changed") {
    std::atomic<bool> failing = false;
    SimulatedDaemon bench{std::make_unique<FailingBackend>(failing)};
    bench.daemon.submit(campaign_from(one_run_text(1)), "test");

    failing = true;
    const HttpResponse aborted = bench.call("POST", "abort");
    CHECK(bench.daemon.read(all_campaigns).at(0).state == CampaignState::aborted);
    CHECK(aborted.status == http_status::internal_error);
    CHECK_SAYS(aborted.body, "That failed: planted. It may have been carried out all the same");
    CHECK(aborted.body.find("Nothing was changed") == std::string::npos);

    CHECK_SAYS(bench.call("GET", "status").body, "That failed: planted. Nothing was changed");
}
