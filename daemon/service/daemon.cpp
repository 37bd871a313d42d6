#include "daemon/service/daemon.hpp"

#include <fmt/format.h>

#include <chrono>
#include <variant>

#include "config/problems.hpp"
#include "config/suitability.hpp"
#include "daemon/os/boot_id.hpp"
#include "daemon/os/disk.hpp"
#include "daemon/service/notify/notifier.hpp"
#include "daemon/service/rescue_file.hpp"
#include "daemon/store/commissionings.hpp"
#include "daemon/store/recorder.hpp"
#include "daemon/store/schema.hpp"
#include "drivers/trace/trace_file.hpp"

namespace twistbench {
namespace {

constexpr Duration answer_within = std::chrono::seconds{3};
constexpr double bytes_per_megabyte = 1e6;

const char* kind_of_bench(bool simulated) {
    return simulated ? "simulated" : "real";
}

std::string other_kind_of_bench(const StoredCampaign& campaign) {
    return fmt::format("Campaign {} was queued on a {} bench and this one is {}, and their lifespans must not mix.",
                       campaign.name, kind_of_bench(campaign.simulated), kind_of_bench(!campaign.simulated));
}

bool leads_to_hv(Verb verb) {
    return verb == Verb::load || verb == Verb::resume;
}

}  // namespace

Daemon::Daemon(Bench bench, std::unique_ptr<Backend> backend, std::string database_path, ControlLoop::LogSink log_sink)
    : bench_{std::move(bench)},
      database_path_{std::move(database_path)},
      backend_{std::move(backend)},
      origin_{.bench = bench_.name, .clock = backend_->is_virtual() ? "" : boot_id()},
      store_{std::make_shared<LiveStore>(database_path_)},
      rescue_files_{rescue_files_of(store_->location().path)},
      editor_{store_, Access::write},
      reader_{store_, Access::read},
      refitter_{{store_, Access::write}, [this] { return backend_->wall_time(); }},
      adviser_{bench_, {store_, Access::read}, estimates_, [this](Advice advice) { inbox_.post({std::move(advice)}); }},
      writer_{*store_, origin_,
              [this](const Stored& stored, std::span<const Batch> durable) { after_write_attempt(stored, durable); },
              [this] { stop_for_lost_database(); }},
      loop_{bench_, start_from_store(), *backend_, inbox_, writer_, tracing_faults(std::move(log_sink))} {}

Recovered Daemon::start_from_store() {
    Database& database = editor_.database();
    // Opened now, so that the API still answers while a lost database cannot be saved.
    reader_.database();

    // Not even the recovery of a real run may happen against a simulation: it would read the wrong latches.
    for (const StoredCampaign& campaign : unfinished_campaigns(database)) {
        if (!campaign.simulated && is_simulated()) {
            reject({database_path_},
                   other_kind_of_bench(campaign) + " Give the simulation a database of its own with --db.");
        }
    }

    if (!bench_.text.empty()) commissioning_ = standing_of(latest_commissioning(database, is_simulated()), bench_.text);

    const std::string started = fmt::format("twistbench {} started on {}{}.", program_version(), bench_.name,
                                            is_simulated() ? " (simulated)" : "");
    write_event(database, backend_->wall_time(), {.level = Level::info, .kind = EventKind::start, .message = started});

    Recovered recovered = recover(database, origin_);
    if (!recovered.queue.empty()) refitter_.request(recovered.queue.front().id);
    for (const QueuedCampaign& campaign : recovered.queue) adviser_.request(campaign.id);
    return recovered;
}

std::unique_ptr<BackupSchedule> Daemon::schedule_backups() {
    if (!bench_.store.backup) return nullptr;
    const auto log_failure = [this](LogEntry failure) { inbox_.post({std::move(failure)}); };
    return std::make_unique<BackupSchedule>(bench_, *bench_.store.backup, store_, log_failure);
}

std::unique_ptr<FaultTraces> Daemon::keep_fault_traces() {
    const Tracing tracing = backend_->tracing();
    if (!tracing.trace) return nullptr;
    return std::make_unique<FaultTraces>(tracing.trace, store_, bench_.store.low_disk_bytes);
}

ControlLoop::LogSink Daemon::tracing_faults(ControlLoop::LogSink log_sink) {
    return [this, log_sink = std::move(log_sink)](const LogEntry& entry, WallTime at) {
        if (fault_traces_ && entry.kind == EventKind::fault) fault_traces_->note_fault(entry.message, at);
        log_sink(entry, at);
    };
}

std::optional<BackupSchedule::Report> Daemon::backup_report() const {
    if (!backups_) return std::nullopt;
    return backups_->report();
}

void Daemon::after_write_attempt(const Stored& stored, std::span<const Batch> durable) {
    // In virtual time the loop fetches its answers itself, but a failure and its end come unasked.
    const bool failed = stored.error || stored.loss;
    const bool unasked = failed || last_write_failed_;
    last_write_failed_ = failed;
    if (!backend_->is_virtual() || unasked) inbox_.post({stored});

    for (const Batch& batch : durable) {
        for (const Record& record : batch.records) request_background_work(record);
    }

    // Virtual time stands still while the planner thinks, so that a seed gives the same campaign at any speed.
    if (backend_->is_virtual()) adviser_.drain();
}

/// The fault follows when it is known where the database is saved. HV-off does not wait for that.
void Daemon::stop_for_lost_database() {
    inbox_.post({Request{.verb = Verb::stop, .who = "twistbench"}});
}

std::unique_lock<std::mutex> Daemon::begin_edit() {
    std::unique_lock lock = store_->hold_back_rescue();
    if (store_->is_lost()) {
        throw Refusal{
            "The database was deleted, moved or replaced, so nothing can be added to it. Do as `twistbench status` "
            "says, then try again."};
    }
    return lock;
}

void Daemon::request_background_work(const Record& record) {
    if (const auto* ended = std::get_if<SpecimenEnded>(&record)) {
        refitter_.request(ended->run.campaign);
        adviser_.request_after_breakdown(ended->run.campaign);
    } else if (const auto* closed = std::get_if<RunClosed>(&record)) {
        refitter_.request(closed->run.campaign);
        adviser_.request(closed->run.campaign);
    } else if (const auto* planned = std::get_if<RunPlanned>(&record)) {
        adviser_.request(planned->campaign);
    } else if (const auto* revised = std::get_if<CampaignRevised>(&record)) {
        refitter_.request(revised->campaign);
        adviser_.request(revised->campaign);
    } else if (const auto* over = std::get_if<CampaignClosed>(&record)) {
        adviser_.request(over->campaign);
    }
}

void Daemon::remind_planner(const Snapshot& now) {
    const bool lacks_next_run = !now.queue.empty() && !now.run;
    if (lacks_next_run) adviser_.request(now.queue.front().id);
}

std::vector<std::string> Daemon::warnings() const {
    std::vector<std::string> found = bench_warnings();
    if (const Notifier* own = notifier()) {
        for (std::string& warning : own->warnings()) found.push_back(std::move(warning));
    }
    if (const auto backup = backup_report(); backup && backup->failure) found.push_back(*backup->failure);

    const std::lock_guard lock{sleep_warnings_mutex_};
    found.insert(found.end(), sleep_warnings_.begin(), sleep_warnings_.end());
    return found;
}

void Daemon::set_sleep_warnings(std::vector<std::string> warnings) {
    const std::lock_guard lock{sleep_warnings_mutex_};
    sleep_warnings_ = std::move(warnings);
}

std::vector<std::string> Daemon::bench_warnings() const {
    std::vector<std::string> found = bench_.warnings();
    if (const auto warning = commissioning_ ? commissioning_->warning() : std::nullopt) found.push_back(*warning);
    for (const std::string& file : rescue_files_) {
        found.push_back(fmt::format(
            "A lost database was saved as {}, and may hold records that this one lacks. Stop the daemon, and move that "
            "file to {} in this one's place, or out of its folder if it is not needed.",
            file, database_path_));
    }
    const std::optional<double> left = free_bytes(database_path_);
    if (left && *left < bench_.store.low_disk_bytes) {
        found.push_back(fmt::format(
            "The database's disk is low on space: {:.0f} MB are left. HV goes off when it is full, so free some.",
            *left / bytes_per_megabyte));
    }
    if (const std::shared_ptr<TraceFile> file = backend_->tracing().file) {
        if (const std::optional<std::string> failure = file->failure()) found.push_back(*failure);
    }
    return found;
}

void Daemon::warn(std::string message) {
    inbox_.post({LogEntry{.level = Level::warning, .kind = EventKind::warning, .message = std::move(message)}});
}

void Daemon::log_durably(LogEntry entry, Duration timeout) {
    const Answer answer = await(post(std::move(entry)));
    writer_.wait_for(answer.batches, timeout);
}

void Daemon::stop_for_sleep() {
    sleep_under_way_ = true;
    request({.verb = Verb::stop, .who = "system sleep", .parks = true});
}

std::future<Daemon::Answer> Daemon::post(Event event) {
    const auto promise = std::make_shared<std::promise<Answer>>();
    std::future<Answer> answer = promise->get_future();
    const auto fulfil = [promise](const std::optional<std::string>& refusal, std::uint64_t batches) {
        promise->set_value({.refusal = refusal, .batches = batches});
    };
    inbox_.post({.event = std::move(event), .answer = fulfil});
    return answer;
}

Daemon::Answer Daemon::await(std::future<Answer> answer) {
    if (answer.wait_for(answer_within) != std::future_status::ready) {
        throw Refusal{
            "The control loop does not answer, so the links drop HV by themselves. Press the emergency stop if in "
            "doubt, and restart the daemon."};
    }
    return answer.get();
}

QueuedCampaign Daemon::submit(const Campaign& campaign, const std::string& who) {
    backend_->admit(campaign);
    require_suitable(campaign, bench_);

    // Held until the loop has it, so that its queue has the order of the stored one.
    const std::lock_guard lock{editor_mutex_};
    std::unique_lock edit = begin_edit();
    QueuedCampaign queued = enqueue(editor_.database(), campaign, is_simulated(), who, backend_->wall_time());
    edit.unlock();

    adviser_.request(queued.id);
    await(post(queued));
    return queued;
}

void Daemon::require_same_kind_of_bench() {
    const std::optional<Snapshot> now = snapshot();
    if (!now) throw Refusal{"The control loop does not answer. Restart the daemon."};
    if (now->queue.empty()) return;

    const CampaignId id = now->queue.front().id;
    const StoredCampaign campaign = read([id](Database& database) { return campaign_with_id(database, id); });
    if (campaign.simulated == is_simulated()) return;
    throw Refusal{other_kind_of_bench(campaign) + " Use `twistbench abort`, and submit it again under a new name."};
}

void Daemon::require_same_kind_of_bench(CampaignId id) {
    const StoredCampaign campaign = read([id](Database& database) { return campaign_with_id(database, id); });
    if (campaign.simulated == is_simulated()) return;
    throw Refusal{other_kind_of_bench(campaign) + " Submit its file again under a new name."};
}

/// A verb that leads to HV is checked first, which may wait for the disk. Nothing asked for before a stop may undo it.
std::future<Daemon::Answer> Daemon::post_in_order_with_stops(Request request) {
    const std::uint64_t stops_before = stops_;
    if (leads_to_hv(request.verb)) require_same_kind_of_bench();

    const std::lock_guard lock{stop_order_mutex_};
    if (request.verb == Verb::stop) ++stops_;
    if (leads_to_hv(request.verb) && sleep_under_way_) {
        throw Refusal{"The PC is about to sleep, so HV must stay off. Ask again once it has woken."};
    }
    if (leads_to_hv(request.verb) && stops_ != stops_before) {
        throw Refusal{"Somebody has pressed stop meanwhile. Ask again if HV is to come on."};
    }
    return post(std::move(request));
}

void Daemon::request(Request request) {
    const Verb verb = request.verb;
    const Answer answer = await(post_in_order_with_stops(std::move(request)));
    if (verb == Verb::stop && !answer.refusal) return;
    require_carried_out(answer);
}

bool Daemon::is_durable(const Answer& answer) {
    return writer_.wait_for(answer.batches, answer_within).batches >= answer.batches;
}

void Daemon::require_carried_out(const Answer& answer) {
    if (answer.refusal) throw Refusal{*answer.refusal};
    if (!is_durable(answer)) {
        throw Refusal{
            "That is carried out, but not on the disk yet, and a restart would undo it. Check the disk, and look at "
            "`twistbench status`."};
    }
}

LogEntry Daemon::exclude(const Subject& subject, const std::optional<std::string>& reason, const std::string& who) {
    const std::lock_guard lock{editor_mutex_};
    const std::unique_lock edit = begin_edit();
    LogEntry entry = set_exclusion(editor_.database(), subject, reason, who, backend_->wall_time());
    refitter_.request(entry.run.campaign);
    adviser_.request(entry.run.campaign);
    return entry;
}

LogEntry Daemon::classify(const Subject& subject, const std::optional<std::string>& mode, const std::string& who) {
    const std::lock_guard lock{editor_mutex_};
    const std::unique_lock edit = begin_edit();
    LogEntry entry = set_failure_mode(editor_.database(), subject, mode, who, backend_->wall_time());
    refitter_.request(entry.run.campaign);
    return entry;
}

LogEntry Daemon::note(const Subject& subject, const std::string& text, const std::string& who) {
    const std::lock_guard lock{editor_mutex_};
    const std::unique_lock edit = begin_edit();
    return add_note(editor_.database(), subject, text, who, backend_->wall_time());
}

StoreVersion Daemon::store_version() {
    const std::lock_guard lock{reader_mutex_};
    return reader_.version();
}

std::shared_ptr<const Analysis> Daemon::analysis(const StoredCampaign& campaign) {
    if (auto online = refitter_.latest(campaign.id)) return online;
    return offline_analyses_.analysis_of(campaign.id);
}

}  // namespace twistbench
