#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>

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

/// A statement under way. It goes back to its connection's cache when this ends.
class Rows {
public:
    explicit Rows(sqlite3_stmt* statement);

    /// Steps to the next row, if there is one.
    bool next();
    [[nodiscard]] bool is_null(int column) const;
    [[nodiscard]] std::int64_t integer(int column) const;
    [[nodiscard]] int small(int column) const { return static_cast<int>(integer(column)); }
    [[nodiscard]] double real(int column) const;
    [[nodiscard]] std::optional<double> maybe_real(int column) const {
        return is_null(column) ? std::nullopt : std::optional{real(column)};
    }
    [[nodiscard]] std::string text(int column) const;

    void bind(std::int64_t value);
    void bind(int value) { bind(std::int64_t{value}); }
    void bind(bool value) { bind(value ? 1 : 0); }
    void bind(double value);
    void bind(std::string_view value);
    void bind(const std::string& value) { bind(std::string_view{value}); }
    void bind(const char* value) { bind(std::string_view{value}); }
    template <class T>
    void bind(const std::optional<T>& value) {
        value ? bind(*value) : void(++bound_);
    }

private:
    std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement_;
    int bound_ = 0;
};

/// One connection, for one thread at a time.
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

    /// The first column of the first row.
    template <class... Values>
    std::optional<std::int64_t> integer(const char* sql, const Values&... values) {
        Rows rows = query(sql, values...);
        return rows.next() && !rows.is_null(0) ? std::optional{rows.integer(0)} : std::nullopt;
    }

    void script(const char* sql);
    [[nodiscard]] sqlite3* handle() const { return handle_.get(); }

private:
    sqlite3_stmt* prepared(const char* sql);
    [[nodiscard]] std::int64_t last_id() const;

    std::unique_ptr<sqlite3, int (*)(sqlite3*)> handle_;
    /// By the address of their text, which is always a literal.
    std::map<const char*, std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)>> statements_;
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
