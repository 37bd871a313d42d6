#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <utility>

#include "daemon/service/live_store.hpp"
#include "daemon/store/schema.hpp"
#include "daemon/store/sqlite.hpp"

namespace twistbench {

/// Two that are equal, and from one connection, stand for the same records.
struct StoreVersion {
    int rescues = 0;
    /// SQLite counts afresh for each file that is opened.
    std::int64_t data_version = 0;

    friend bool operator==(const StoreVersion&, const StoreVersion&) = default;
};

/// One of the daemon's other connections, for one thread at a time. It never opens a file that has taken the
/// database's place, and it follows the records to a rescue file, which it only reads.
class StoreConnection {
public:
    /// It opens when it is first needed.
    StoreConnection(std::shared_ptr<LiveStore> store, Access access) : store_{std::move(store)}, access_{access} {}

    /// What an earlier call has returned may end with this one. Throws StoreError.
    Database& database();
    /// It changes with each commit by another connection, of any process. Throws StoreError.
    StoreVersion version();
    /// Whether what `database` has last returned may be written to.
    [[nodiscard]] bool is_writable();

private:
    std::shared_ptr<LiveStore> store_;
    Access access_;
    std::optional<Database> database_;
    int rescues_ = 0;
};

}  // namespace twistbench
