#pragma once

#include <optional>

#include "model/per_factor.hpp"
#include "model/stress_history.hpp"
#include "model/units.hpp"

namespace twistbench {

/// Keeps of a stream of points only its corners, so that straight lines between them pass close to every point.
class CornerFinder {
public:
    /// `last` is the corner that was stored before a restart.
    explicit CornerFinder(std::optional<AppliedPoint> last);

    /// The lines may pass each level by its `slack`. Returns a corner, if the point has shown one.
    [[nodiscard]] std::optional<AppliedPoint> take(AppliedPoint point, const PerFactor<double>& slack);
    /// Makes a corner of the latest point, unless it is one.
    [[nodiscard]] std::optional<AppliedPoint> cut();

private:
    [[nodiscard]] bool continues_line(const AppliedPoint& point, const PerFactor<double>& slack) const;
    void narrow_slopes(const AppliedPoint& point, const PerFactor<double>& slack);

    std::optional<AppliedPoint> corner_;
    std::optional<AppliedPoint> latest_;
    /// Those of the lines from the corner that pass close to every point since.
    PerFactor<Range<double>> slopes_;
};

}  // namespace twistbench
