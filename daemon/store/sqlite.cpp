#include "daemon/store/sqlite.hpp"

#include <sqlite3.h>

#include <algorithm>
#include <cstddef>
#include <utility>

namespace twistbench {
namespace {

/// Waiting for another writer is a stall, which the controller times; it is not an error.
constexpr int busy_timeout_ms = 60'000;

[[noreturn]] void throw_last_error(sqlite3* handle) {
    throw StoreError{sqlite3_errmsg(handle), sqlite3_errcode(handle)};
}

int reset_for_reuse(sqlite3_stmt* statement) {
    sqlite3_reset(statement);
    return sqlite3_clear_bindings(statement);
}

void roll_back_if_open(Database& database) noexcept {
    if (database.in_transaction()) sqlite3_exec(database.handle(), "ROLLBACK", nullptr, nullptr, nullptr);
}

}  // namespace

Rows::Rows(const PreparedStatement& statement)
    : statement_{statement.handle.get(), reset_for_reuse}, columns_{&statement.columns} {}

bool Rows::next() {
    const int result = sqlite3_step(statement_.get());
    if (result == SQLITE_ROW) return true;
    if (result == SQLITE_DONE) return false;
    throw_last_error(sqlite3_db_handle(statement_.get()));
}

int Rows::index_of(std::string_view column) const {
    const auto found = std::find(columns_->begin(), columns_->end(), column);
    if (found == columns_->end()) throw StoreError{"the query has no column named " + std::string{column}};
    return static_cast<int>(found - columns_->begin());
}

std::int64_t Rows::int64(std::string_view column) const {
    return sqlite3_column_int64(statement_.get(), index_of(column));
}

double Rows::real(std::string_view column) const {
    return sqlite3_column_double(statement_.get(), index_of(column));
}

std::string Rows::text(std::string_view column) const {
    const int index = index_of(column);
    const auto* bytes = reinterpret_cast<const char*>(sqlite3_column_text(statement_.get(), index));
    if (bytes == nullptr) return {};
    return {bytes, static_cast<std::size_t>(sqlite3_column_bytes(statement_.get(), index))};
}

bool Rows::is_null(std::string_view column) const {
    return sqlite3_column_type(statement_.get(), index_of(column)) == SQLITE_NULL;
}

std::optional<int> Rows::maybe_integer(std::string_view column) const {
    if (is_null(column)) return std::nullopt;
    return integer(column);
}

std::optional<double> Rows::maybe_real(std::string_view column) const {
    if (is_null(column)) return std::nullopt;
    return real(column);
}

void Rows::bind(std::int64_t value) {
    sqlite3_bind_int64(statement_.get(), ++bound_, value);
}

void Rows::bind(double value) {
    sqlite3_bind_double(statement_.get(), ++bound_, value);
}

void Rows::bind(std::string_view value) {
    // An empty view may have a null pointer, which would bind NULL.
    const char* bytes = value.empty() ? "" : value.data();
    // NOLINTNEXTLINE(performance-no-int-to-ptr): SQLite's own macro
    sqlite3_bind_text64(statement_.get(), ++bound_, bytes, value.size(), SQLITE_TRANSIENT, SQLITE_UTF8);
}

void Rows::bind_null() {
    sqlite3_bind_null(statement_.get(), ++bound_);
}

Database::Database(const std::string& path, int open_flags) : handle_{nullptr, sqlite3_close_v2} {
    sqlite3* opened = nullptr;
    const int result = sqlite3_open_v2(path.c_str(), &opened, open_flags | SQLITE_OPEN_NOMUTEX, nullptr);
    handle_.reset(opened);
    if (result != SQLITE_OK) throw_last_error(opened);
    sqlite3_busy_timeout(opened, busy_timeout_ms);
}

const PreparedStatement& Database::prepared(const char* sql) {
    if (const auto cached = statements_.find(sql); cached != statements_.end()) return cached->second;

    sqlite3_stmt* compiled = nullptr;
    if (sqlite3_prepare_v2(handle(), sql, -1, &compiled, nullptr) != SQLITE_OK) throw_last_error(handle());
    PreparedStatement statement{.handle = {compiled, sqlite3_finalize}};
    for (int column = 0; column < sqlite3_column_count(compiled); ++column) {
        statement.columns.emplace_back(sqlite3_column_name(compiled, column));
    }
    return statements_.emplace(sql, std::move(statement)).first->second;
}

void Database::script(const char* sql) {
    if (sqlite3_exec(handle(), sql, nullptr, nullptr, nullptr) != SQLITE_OK) throw_last_error(handle());
}

bool Database::in_transaction() const {
    return sqlite3_get_autocommit(handle()) == 0;
}

std::int64_t Database::last_id() const {
    return sqlite3_last_insert_rowid(handle());
}

Transaction::~Transaction() {
    roll_back_if_open(database_);
}

ReadTransaction::ReadTransaction(Database& database) : database_{database}, outermost_{!database.in_transaction()} {
    // The state is that at the first query which follows.
    if (outermost_) database_.run("BEGIN");
}

ReadTransaction::~ReadTransaction() {
    if (outermost_) roll_back_if_open(database_);
}

}  // namespace twistbench
