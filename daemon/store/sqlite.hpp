#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

struct sqlite3;
struct sqlite3_stmt;

/// A thin layer over SQLite. Values are always bound, never pasted into a statement.
namespace twistbench {

class StoreError : public std::runtime_error {
public:
    explicit StoreError(const std::string& message, int sqlite_code = 0)
        : std::runtime_error{message}, code{sqlite_code} {}
    int code;
};

struct PreparedStatement {
    std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> handle;
    /// The names of the result's columns. A query names a computed column with AS.
    std::vector<std::string> columns;
};

/// A statement under way. It goes back to its connection's cache when this ends.
class Rows {
public:
    explicit Rows(const PreparedStatement& statement);

    /// Steps to the next row, if there is one.
    bool next();

    /// These read NULL as 0, false or empty text. All throw StoreError when the result has no such column.
    [[nodiscard]] std::int64_t int64(std::string_view column) const;
    [[nodiscard]] int integer(std::string_view column) const { return static_cast<int>(int64(column)); }
    [[nodiscard]] bool boolean(std::string_view column) const { return int64(column) != 0; }
    [[nodiscard]] double real(std::string_view column) const;
    [[nodiscard]] std::string text(std::string_view column) const;

    [[nodiscard]] bool is_null(std::string_view column) const;
    [[nodiscard]] std::optional<int> maybe_integer(std::string_view column) const;
    [[nodiscard]] std::optional<double> maybe_real(std::string_view column) const;

    [[nodiscard]] const std::string& first_column() const { return columns_->front(); }

    /// Each call binds the next parameter.
    void bind(std::int64_t value);
    void bind(int value) { bind(std::int64_t{value}); }
    void bind(bool value) { bind(static_cast<int>(value)); }
    void bind(double value);
    void bind(std::string_view value);
    void bind(const std::string& value) { bind(std::string_view{value}); }
    void bind(const char* value) { bind(std::string_view{value}); }
    template <class T>
    void bind(const std::optional<T>& value) {
        if (value) {
            bind(*value);
        } else {
            bind_null();
        }
    }

private:
    void bind_null();
    [[nodiscard]] int index_of(std::string_view column) const;

    std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement_;
    const std::vector<std::string>* columns_;
    int bound_ = 0;
};

/// One connection, for one thread at a time. Each `sql` but that of `script` must be a literal.
class Database {
public:
    Database(const std::string& path, int open_flags);

    template <class... Values>
    Rows query(const char* sql, const Values&... values) {
        Rows rows{prepared(sql)};
        (rows.bind(values), ...);
        return rows;
    }

    /// Returns the id of the last inserted row.
    template <class... Values>
    std::int64_t run(const char* sql, const Values&... values) {
        query(sql, values...).next();
        return last_id();
    }

    /// The one value that a query gives. Empty for no row, and for NULL.
    template <class... Values>
    std::optional<std::int64_t> integer(const char* sql, const Values&... values) {
        Rows rows = query(sql, values...);
        if (!rows.next() || rows.is_null(rows.first_column())) return std::nullopt;
        return rows.int64(rows.first_column());
    }

    /// The same for text.
    template <class... Values>
    std::optional<std::string> text(const char* sql, const Values&... values) {
        Rows rows = query(sql, values...);
        if (!rows.next() || rows.is_null(rows.first_column())) return std::nullopt;
        return rows.text(rows.first_column());
    }

    template <class... Values>
    bool has_row(const char* sql, const Values&... values) {
        return query(sql, values...).next();
    }

    void script(const char* sql);
    [[nodiscard]] bool in_transaction() const;
    [[nodiscard]] sqlite3* handle() const { return handle_.get(); }

private:
    const PreparedStatement& prepared(const char* sql);
    [[nodiscard]] std::int64_t last_id() const;

    std::unique_ptr<sqlite3, int (*)(sqlite3*)> handle_;
    /// By the address of their text.
    std::map<const char*, PreparedStatement> statements_;
};

/// Holds the write lock from the start, and rolls back unless committed.
class Transaction {
public:
    explicit Transaction(Database& database) : database_{database} { database.run("BEGIN IMMEDIATE"); }
    Transaction(const Transaction&) = delete;
    Transaction& operator=(const Transaction&) = delete;
    ~Transaction();

    void commit() { database_.run("COMMIT"); }

private:
    Database& database_;
};

/// While this lives, every query on the connection sees one state of the database, whatever others commit. It may nest,
/// also inside a `Transaction`: only the outermost does anything. A `Transaction` may not begin inside one.
class ReadTransaction {
public:
    explicit ReadTransaction(Database& database);
    ReadTransaction(const ReadTransaction&) = delete;
    ReadTransaction& operator=(const ReadTransaction&) = delete;
    ~ReadTransaction();

private:
    Database& database_;
    bool outermost_;
};

}  // namespace twistbench
