#include "daemon/service/live_store.hpp"

#include <fmt/format.h>

#include <exception>
#include <filesystem>

#include "daemon/os/file_lock.hpp"
#include "daemon/service/logging.hpp"
#include "daemon/store/schema.hpp"

namespace twistbench {
namespace {

const char* what_happened(Loss loss) {
    switch (loss) {
        case Loss::gone: return "was deleted or moved";
        case Loss::replaced: return "was replaced by another file";
        case Loss::side_file: return "lost its -wal or -shm file";
        case Loss::overwritten: return "was overwritten";
    }
    return "was lost";
}

bool is_overwritten(std::optional<Loss> loss) {
    return loss && *loss == Loss::overwritten;
}

void log_all_lifespans(Database& database) {
    constexpr const char* sql = R"sql(
        SELECT c.name AS campaign, r.number AS run, s.channel AS channel, outcome, low_s, high_s
        FROM corrected_specimens s
        JOIN runs r ON r.id = s.run_id
        JOIN campaigns c ON c.id = r.campaign_id
        WHERE r.state <> 'imported' AND outcome IS NOT NULL
        ORDER BY s.id DESC)sql";
    Rows rows = database.query(sql);
    while (rows.next()) {
        const std::string high = rows.is_null("high_s") ? "none" : fmt::format("{:f}", rows.real("high_s"));
        log_line(Level::error, fmt::format("NOT STORED: campaign {}, run {}, channel {}, {}, low_s {:f}, high_s {}",
                                           rows.text("campaign"), rows.integer("run"), rows.integer("channel"),
                                           rows.text("outcome"), rows.real("low_s"), high));
    }
}

}  // namespace

LiveStore::LiveStore(const std::string& path)
    : path_{std::filesystem::absolute(path)},
      lock_{lock_database(path)},
      database_{open_database(path, Access::write_checked)},
      location_{.path = path_} {
    files_.emplace(database_, path_);
    keep_log_files(database_);
}

LiveStore::~LiveStore() {
    if (!inspect()) return;

    // The file at the path may be somebody else's now.
    close_without_checkpoint(database_);
    try {
        save();
        const Fault last = fault(std::nullopt);
        log_line(Level::error, fmt::format("{} {}.", last.cause, last.remedy));
    } catch (const std::exception& error) {
        log_line(Level::error, fmt::format("THE DATABASE IS LOST, and could not be saved: {}.", error.what()));
        log_unsaved_lifespans();
    }
}

LiveStore::Location LiveStore::location() const {
    const std::lock_guard lock{mutex_};
    return location_;
}

/// Returns how the files are now. The first loss is kept.
std::optional<Loss> LiveStore::look() {
    const std::lock_guard lock{mutex_};
    const std::optional<Loss> found = files_->look();
    if (found && !loss_) {
        loss_ = found;
        lost_at_ = wall_now();
    }
    return found ? found : loss_;
}

bool LiveStore::is_lost() {
    return look().has_value();
}

bool LiveStore::inspect() {
    if (is_lost()) return true;

    if (!shows_another_database(database_)) return false;
    {
        const std::lock_guard lock{mutex_};
        files_->note_all_overwritten();
    }
    return is_lost();
}

void LiveStore::save() {
    if (is_saved()) return;
    if (rescue_) {
        save_from(rescue_->database());
    } else {
        save_original();
    }

    const std::lock_guard lock{mutex_};
    location_ = {.path = rescue_->path(), .rescues = location_.rescues + 1};
    if (!caveat_) files_->discard_old_log();
}

void LiveStore::save_original() {
    {
        const std::lock_guard lock{mutex_};
        files_->take_side_files_away();
    }
    const std::lock_guard no_edit_under_way{rescue_mutex_};

    const auto can_be_trusted = [this] { return !is_overwritten(look()) && !spare_.is_contradicted_by(database_); };
    if (can_be_trusted()) {
        save_from(database_);
        // `cp` may follow `rm` at any moment.
        if (can_be_trusted()) return;
        const std::string mixed = rescue_->path();
        rescue_.reset();
        std::filesystem::remove(mixed);
    }

    if (Database* spare = spare_.database()) {
        save_from(*spare);
        caveat_ = fmt::format("It comes from the daemon's spare copy, and may lack stored fits and what came after {}.",
                              iso_time(spare_.complete_at()));
    } else {
        save_from(database_);
        caveat_ = "The daemon had no spare copy, so it may mix the two databases: check it against the log.";
    }
}

void LiveStore::save_from(Database& source) {
    rescue_ = RescueFile::save(source, path_, lost_at_);
}

void LiveStore::write(std::span<const Batch> batches, const Origin& origin) {
    if (rescue_) {
        rescue_->write(batches, origin);
        return;
    }
    write_batches(database_, batches, origin);
    spare_.follow(database_, batches, origin);
}

void LiveStore::tend_spare_copy() {
    if (is_lost()) return;
    spare_.catch_up(database_, [this] { return !is_lost(); });
}

Fault LiveStore::fault(const std::optional<std::string>& error) const {
    const std::lock_guard lock{mutex_};
    std::string cause = fmt::format("The database {} {} under the daemon.", path_, what_happened(loss_.value()));
    if (error) {
        const std::string unsaved = is_saved() ? "The latest records are not yet in " + rescue_->path()
                                               : std::string{"IT IS NOT SAVED YET, and only the daemon holds it"};
        return {.kind = FaultKind::store,
                .cause = fmt::format("{} {} ({}).", cause, unsaved, *error),
                .remedy = "Leave the daemon running, free some space, and do as the log says once it is saved"};
    }

    cause += fmt::format(" It is saved as {}, which takes the records from now on.", rescue_->path());
    if (caveat_) cause += ' ' + *caveat_;
    return {.kind = FaultKind::store,
            .cause = cause,
            .remedy = fmt::format("Stop the daemon, move away {0} and its -wal and -shm files if they exist, move {1} "
                                  "to {0} (make its folder if that is gone), and start the daemon",
                                  path_, rescue_->path())};
}

void LiveStore::log_unsaved_lifespans() {
    Database* source = rescue_ ? &rescue_->database() : spare_.database();
    try {
        log_all_lifespans(source == nullptr ? database_ : *source);
    } catch (const StoreError& error) {
        log_line(Level::error, fmt::format("Its lifespans cannot be read: {}.", error.what()));
    }
}

}  // namespace twistbench
