#include "daemon/service/daemon.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "config/suitability.hpp"
#include "daemon/os/file_lock.hpp"
#include "daemon/service/logging.hpp"
#include "daemon/store/schema.hpp"
#include "model/analysis.hpp"

namespace twistbench {
namespace {

using namespace std::chrono_literals;

constexpr Duration answer_within = 3s;

std::string mismatch(const StoredCampaign& campaign) {
    return fmt::format("Campaign {} was queued on a {} bench and this one is {}, and their lifespans must not mix.",
                       campaign.name, campaign.simulated ? "simulated" : "real",
                       campaign.simulated ? "real" : "simulated");
}

}  // namespace

Daemon::Daemon(Bench bench, std::unique_ptr<Backend> backend, std::string database_path, ControlLoop::Listener logged)
    : bench_{std::move(bench)},
      path_{std::move(database_path)},
      backend_{std::move(backend)},
      origin_{bench_.name, backend_->is_virtual() ? "" : boot_id()},
      lock_{lock_database(path_)},
      editor_{open_database(path_, Access::write_checked)},
      reader_{open_database(path_, Access::read)},
      refitter_{open_database(path_, Access::write), [this] { return backend_->wall_time(); }},
      adviser_{bench_, open_database(path_, Access::read), estimates_,
               [this](Advice advice) { inbox_.post({std::move(advice)}); }},
      writer_{open_database(path_, Access::write), origin_,
              [this](const Stored& stored, std::span<const Batch> batches) { on_stored(stored, batches); }},
      loop_{bench_, take_up(), *backend_, inbox_, writer_, std::move(logged)} {}

Recovered Daemon::take_up() {
    for (const StoredCampaign& campaign : unfinished_campaigns(editor_)) {
        // Not even the recovery of a real run may happen against a simulation: it would read the wrong latches.
        if (!campaign.simulated && is_simulated())
            reject({path_}, mismatch(campaign) + " Give the simulation a database of its own with --db.");
    }
    keep_log_files(editor_);
    write_event(editor_, backend_->wall_time(),
                {Level::info, EventKind::start,
                 fmt::format("twistbench {} started on {}{}.", program_version(), bench_.name,
                             is_simulated() ? " (simulated)" : "")});
    Recovered recovered = recover(editor_, origin_);
    if (!recovered.queue.empty()) refitter_.request(recovered.queue.front().id);
    for (const QueuedCampaign& campaign : recovered.queue) adviser_.request(campaign.id);
    return recovered;
}

void Daemon::on_stored(const Stored& stored, std::span<const Batch> batches) {
    // In virtual time the loop fetches its answers itself, but for the end of a failure, which comes unasked.
    const bool failed_before = std::exchange(store_failed_, !stored.error.empty());
    if (!backend_->is_virtual() || failed_before || store_failed_) inbox_.post({stored});
    for (const Batch& batch : batches) {
        for (const Record& record : batch.records) {
            if (const auto* ended = std::get_if<SpecimenEnded>(&record)) {
                refitter_.request(ended->run.campaign);
                adviser_.request_after_breakdown(ended->run.campaign);
            } else if (const auto* closed = std::get_if<RunClosed>(&record)) {
                refitter_.request(closed->run.campaign);
                adviser_.request(closed->run.campaign);
            } else if (const auto* planned = std::get_if<RunPlanned>(&record)) {
                adviser_.request(planned->campaign);
            } else if (const auto* over = std::get_if<CampaignClosed>(&record)) {
                adviser_.request(over->campaign);
            }
        }
    }
    // Virtual time stands still while the planner thinks, so that a seed gives the same campaign at any speed.
    if (backend_->is_virtual()) adviser_.drain();
}

std::vector<std::string> Daemon::warnings() const {
    std::vector<std::string> found = bench_.warnings();
    std::error_code unknown;
    const auto free_bytes = static_cast<double>(std::filesystem::space(path_, unknown).available);
    if (!unknown && free_bytes < bench_.store.low_disk_bytes) {
        found.push_back(fmt::format(
            "The database's disk is low on space: {:.0f} MB are left. HV goes off when it is full, so free some.",
            free_bytes / 1e6));
    }
    return found;
}

std::future<Daemon::Answer> Daemon::post(Event event) {
    const auto promise = std::make_shared<std::promise<Answer>>();
    auto answer = promise->get_future();
    inbox_.post({std::move(event), [promise](const std::string& refusal, std::uint64_t batches) {
                     promise->set_value({refusal, batches});
                 }});
    return answer;
}

Daemon::Answer Daemon::await(std::future<Answer>& answer) {
    if (answer.wait_for(answer_within) != std::future_status::ready) {
        throw Refusal{
            "The control loop does not answer, so the links drop HV by themselves. Press the emergency stop if in "
            "doubt, and restart the daemon."};
    }
    return answer.get();
}

QueuedCampaign Daemon::submit(const Campaign& campaign, const std::string& who) {
    require_suitable(campaign, bench_);
    backend_->admit(campaign);
    // Held until the loop has it, so that its queue has the order of the stored one.
    const std::lock_guard lock{editing_};
    QueuedCampaign queued = enqueue(editor_, campaign, is_simulated(), who, backend_->wall_time());
    adviser_.request(queued.id);
    auto answer = post(queued);
    await(answer);
    return queued;
}

void Daemon::require_same_kind(const Request& request) {
    if (request.verb != Verb::load && request.verb != Verb::resume) return;
    const auto now = snapshot();
    if (!now) throw Refusal{"The control loop does not answer. Restart the daemon."};
    if (now->queue.empty()) return;
    const StoredCampaign campaign =
        read([&](Database& database) { return campaign_with_id(database, now->queue.front().id); });
    if (campaign.simulated != is_simulated())
        throw Refusal{mismatch(campaign) + " Use `twistbench abort`, and submit it again under a new name."};
}

void Daemon::request(Request request) {
    const std::uint64_t stops_before = stops_;
    require_same_kind(request);
    const bool waits_for_disk = request.verb != Verb::stop;
    std::unique_lock order{ordering_};
    if (request.verb == Verb::stop) ++stops_;
    // The check above may have waited for the disk, and nothing asked for before a stop may undo it.
    if (stops_ != stops_before && (request.verb == Verb::load || request.verb == Verb::resume))
        throw Refusal{"Somebody has pressed stop meanwhile. Ask again if HV is to come on."};
    auto answer = post(std::move(request));
    order.unlock();
    const auto [refusal, batches] = await(answer);
    if (!refusal.empty()) throw Refusal{refusal};
    if (waits_for_disk && writer_.wait_for(batches, answer_within).batches < batches) {
        throw Refusal{
            "That is carried out, but not on the disk yet, and a restart would undo it. Check the disk, and look at "
            "`twistbench status`."};
    }
}

LogEntry Daemon::exclude(const Subject& subject, const std::optional<std::string>& reason, const std::string& who) {
    const std::lock_guard lock{editing_};
    LogEntry entry = set_exclusion(editor_, subject, reason, who, backend_->wall_time());
    refitter_.request(entry.run.campaign);
    adviser_.request(entry.run.campaign);
    return entry;
}

LogEntry Daemon::note(const Subject& subject, const std::string& text, const std::string& who) {
    const std::lock_guard lock{editing_};
    return add_note(editor_, subject, text, who, backend_->wall_time());
}

std::shared_ptr<const Analysis> Daemon::analysis(const StoredCampaign& campaign) {
    if (auto online = refitter_.latest(campaign.id)) return online;
    // A connection of its own, as a long fit must not hold up the other readers.
    Database database = open_database(path_, Access::read);
    const std::pair of{campaign.id, data_revision(database)};
    const std::lock_guard lock{offline_.mutex};
    if (!offline_.analysis || offline_.of != of) {
        offline_.analysis.reset();
        offline_.analysis = std::make_shared<const Analysis>(
            analyze(stored_rows(database, campaign.id, Living::censored), campaign_file(database, campaign).analysis));
        offline_.of = of;
    }
    return offline_.analysis;
}

}  // namespace twistbench
