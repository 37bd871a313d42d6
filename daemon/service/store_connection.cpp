#include "daemon/service/store_connection.hpp"

namespace twistbench {

Database& StoreConnection::database() {
    const LiveStore::Location location = store_->location();
    if (database_ && location.rescues == rescues_) return *database_;

    if (location.rescues > 0) {
        database_ = open_database(location.path, Access::read);
        rescues_ = location.rescues;
        return *database_;
    }

    if (store_->is_lost()) throw StoreError{"the database is lost, and not saved yet. Look at `twistbench status`"};
    database_ = open_database(location.path, access_);
    // Only the writer makes checkpoints, as it looks at the files first.
    if (access_ != Access::read) commit_without_checkpoints(*database_);
    return *database_;
}

StoreVersion StoreConnection::version() {
    // First, as this may move on to a rescue file.
    const std::int64_t data_version = database().integer("PRAGMA data_version").value_or(0);
    return {.rescues = rescues_, .data_version = data_version};
}

bool StoreConnection::is_writable() {
    if (access_ == Access::read || store_->is_lost()) return false;
    return !store_->shows_another_database(database());
}

}  // namespace twistbench
