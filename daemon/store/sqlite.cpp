#include "daemon/store/sqlite.hpp"

#include <sqlite3.h>

namespace twistbench {
namespace {

[[noreturn]] void fail(sqlite3* handle) {
    throw StoreError{sqlite3_errmsg(handle), sqlite3_errcode(handle)};
}

int release(sqlite3_stmt* statement) {
    sqlite3_reset(statement);
    return sqlite3_clear_bindings(statement);
}

}  // namespace

Rows::Rows(sqlite3_stmt* statement) : statement_{statement, release} {}

bool Rows::next() {
    const int result = sqlite3_step(statement_.get());
    if (result != SQLITE_ROW && result != SQLITE_DONE) fail(sqlite3_db_handle(statement_.get()));
    return result == SQLITE_ROW;
}

bool Rows::is_null(int column) const {
    return sqlite3_column_type(statement_.get(), column) == SQLITE_NULL;
}
std::int64_t Rows::integer(int column) const {
    return sqlite3_column_int64(statement_.get(), column);
}
double Rows::real(int column) const {
    return sqlite3_column_double(statement_.get(), column);
}

std::string Rows::text(int column) const {
    const auto* bytes = reinterpret_cast<const char*>(sqlite3_column_text(statement_.get(), column));
    return bytes == nullptr
               ? std::string{}
               : std::string(bytes, static_cast<std::size_t>(sqlite3_column_bytes(statement_.get(), column)));
}

void Rows::bind(std::int64_t value) {
    sqlite3_bind_int64(statement_.get(), ++bound_, value);
}
void Rows::bind(double value) {
    sqlite3_bind_double(statement_.get(), ++bound_, value);
}

void Rows::bind(std::string_view value) {
    // NOLINTNEXTLINE(performance-no-int-to-ptr): SQLite's own macro
    sqlite3_bind_text64(statement_.get(), ++bound_, value.empty() ? "" : value.data(), value.size(), SQLITE_TRANSIENT,
                        SQLITE_UTF8);
}

Database::Database(const std::string& path, int open_flags) : handle_{nullptr, sqlite3_close_v2} {
    sqlite3* opened = nullptr;
    const int result = sqlite3_open_v2(path.c_str(), &opened, open_flags | SQLITE_OPEN_NOMUTEX, nullptr);
    handle_.reset(opened);
    if (result != SQLITE_OK) fail(opened);
    // Waiting for another writer is a stall, which the controller times; it is not an error.
    sqlite3_busy_timeout(opened, 60'000);
}

sqlite3_stmt* Database::prepared(const char* sql) {
    if (const auto cached = statements_.find(sql); cached != statements_.end()) return cached->second.get();
    sqlite3_stmt* statement = nullptr;
    if (sqlite3_prepare_v2(handle(), sql, -1, &statement, nullptr) != SQLITE_OK) fail(handle());
    statements_.try_emplace(sql, statement, sqlite3_finalize);
    return statement;
}

void Database::script(const char* sql) {
    if (sqlite3_exec(handle(), sql, nullptr, nullptr, nullptr) != SQLITE_OK) fail(handle());
}

std::int64_t Database::last_id() const {
    return sqlite3_last_insert_rowid(handle());
}

Transaction::~Transaction() {
    if (sqlite3_get_autocommit(database_.handle()) == 0)
        sqlite3_exec(database_.handle(), "ROLLBACK", nullptr, nullptr, nullptr);
}

ReadTransaction::ReadTransaction(Database& database)
    : database_{database}, outermost_{sqlite3_get_autocommit(database.handle()) != 0} {
    // The state is that at the first query which follows.
    if (outermost_) database_.run("BEGIN");
}

ReadTransaction::~ReadTransaction() {
    if (outermost_) sqlite3_exec(database_.handle(), "ROLLBACK", nullptr, nullptr, nullptr);
}

}  // namespace twistbench
