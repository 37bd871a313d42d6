#pragma once

#include <functional>
#include <utility>

#include "model/lifespan.hpp"

namespace twistbench {

/// Rows that can be gone through again and again, and need not all be in memory. It owns none of them.
class RowSource {
public:
    using Visitor = std::function<void(const SpecimenResult&)>;

    explicit RowSource(std::function<void(const Visitor&)> walk) : walk_{std::move(walk)} {}
    RowSource(const LifespanTable& table)
        : walk_{[&table](const Visitor& visit) {
              for (const SpecimenResult& row : table) visit(row);
          }} {}

    void each(const Visitor& visit) const { walk_(visit); }

    [[nodiscard]] RowSource where(std::function<bool(const SpecimenResult&)> wanted) const {
        return RowSource{[walk = walk_, wanted = std::move(wanted)](const Visitor& visit) {
            walk([&](const SpecimenResult& row) {
                if (wanted(row)) visit(row);
            });
        }};
    }

    [[nodiscard]] LifespanTable table() const {
        LifespanTable rows;
        each([&](const SpecimenResult& row) { rows.push_back(row); });
        return rows;
    }

private:
    std::function<void(const Visitor&)> walk_;
};

}  // namespace twistbench
