#include <fcntl.h>
#include <fmt/format.h>
#include <sqlite3.h>
#include <unistd.h>

#include <filesystem>

#include "config/problems.hpp"
#include "daemon/store/schema.hpp"
#include "drivers/descriptor.hpp"

namespace twistbench {
namespace {

/// "TWBN"
constexpr std::int64_t application_id = 0x5457424E;

void copy_pages(Database& from, Database& to) {
    sqlite3_backup* backup = sqlite3_backup_init(to.handle(), "main", from.handle(), "main");
    // In one step, so that it is one snapshot however often the daemon commits.
    const int result = backup == nullptr ? sqlite3_errcode(to.handle()) : sqlite3_backup_step(backup, -1);
    sqlite3_backup_finish(backup);
    if (result != SQLITE_DONE) throw StoreError{sqlite3_errstr(result), result};
}

/// 0 for a file with nothing in it.
std::int64_t checked_version(Database& database, const std::string& path, Access access, std::int64_t newest) {
    const std::int64_t version = *database.integer("PRAGMA user_version");
    if (database.integer("PRAGMA application_id") != application_id &&
        (version != 0 || database.integer("SELECT count(*) FROM sqlite_schema") != 0)) {
        reject({path}, "this database is not twistbench's. It is left untouched. Give another path with --db.");
    }
    if (version > newest) {
        reject({path}, fmt::format("a newer twistbench wrote this database (schema {}; this one knows {}). It is left "
                                   "untouched. Install the newer version.",
                                   version, newest));
    }
    if (access == Access::write_checked) {
        if (Rows verdict = database.query("PRAGMA quick_check(1)"); !verdict.next() || verdict.text(0) != "ok")
            throw StoreError{"a page is malformed", SQLITE_CORRUPT};
    }
    return version;
}

void migrate(Database& database, std::span<const char* const> migrations) {
    Transaction transaction{database};
    // Read again under the lock: another process may have been quicker.
    for (const char* script : migrations.subspan(static_cast<std::size_t>(*database.integer("PRAGMA user_version"))))
        database.script(script);
    database.script(
        fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}", application_id, migrations.size()).c_str());
    transaction.commit();
}

Database open_or_throw(const std::string& path, Access access, std::span<const char* const> migrations) {
    Database database{path, access == Access::read ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE};
    // Closing would otherwise fold the log into a file that may be about to be refused.
    sqlite3_db_config(database.handle(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
    const bool outdated = checked_version(database, path, access, std::ssize(migrations)) < std::ssize(migrations);
    sqlite3_db_config(database.handle(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, nullptr);
    if (access == Access::read && outdated) {
        // A reader may have no right to change the file, so it migrates a temporary copy.
        Database copy{"", SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE};
        copy_pages(database, copy);
        migrate(copy, migrations);
        return copy;
    }
    // The daemon has several connections, and the kernel caches the file for them all.
    database.script("PRAGMA cache_size = -256");
    if (access == Access::read) return database;
    database.script(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; PRAGMA journal_size_limit = "
        "8000000");
    if (outdated) migrate(database, migrations);
    return database;
}

void sync_to_disk(const std::filesystem::path& path) {
    const Descriptor file{open(path.c_str(), O_RDONLY | O_CLOEXEC)};
    if (!file || fsync(file.get()) != 0) throw StoreError{"the disk did not confirm the write"};
}

}  // namespace

Database open_database(const std::string& path, Access access, std::span<const char* const> migrations) {
    try {
        return open_or_throw(path, access, migrations);
    } catch (const StoreError& error) {
        if (error.code == SQLITE_CORRUPT || error.code == SQLITE_NOTADB) {
            reject({path}, fmt::format("the database is damaged, or is none ({}). It is left untouched. Keep it, and "
                                       "restore a backup or give another path with --db.",
                                       error.what()));
        }
        std::error_code unknown;
        if (access == Access::read && !std::filesystem::exists(path, unknown) && !unknown)
            reject({path}, "there is no such database. Give its path with --db.");
        throw StoreError{
            fmt::format("{}: {}. Check that its folder exists, that the disk has room, and that you may use both.",
                        path, error.what()),
            error.code};
    }
}

void keep_log_files(Database& database) {
    int keep = 1;
    sqlite3_file_control(database.handle(), "main", SQLITE_FCNTL_PERSIST_WAL, &keep);
}

void back_up(Database& database, const std::string& path) {
    namespace fs = std::filesystem;
    if (fs::exists(fs::symlink_status(path)))
        reject({path}, "this file exists, and a backup never overwrites. Choose a new name.");
    const std::string partial = fmt::format("{}.partial-{}", path, getpid());
    try {
        {
            Database copy{partial, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE};
            copy_pages(database, copy);
            // One self-contained file, which opens on a read-only medium too.
            copy.script("PRAGMA journal_mode = DELETE");
            checked_version(copy, path, Access::write_checked, std::ssize(schema_migrations()));
        }
        sync_to_disk(partial);
        fs::rename(partial, path);
        sync_to_disk(fs::absolute(path).parent_path());
    } catch (const std::exception& error) {
        std::error_code ignored;
        fs::remove(partial, ignored);
        throw StoreError{
            fmt::format("{}: the backup failed: {}. Check that the folder exists and has room.", path, error.what())};
    }
}

}  // namespace twistbench
