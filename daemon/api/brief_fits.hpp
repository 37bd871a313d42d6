#pragma once

#include <map>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "daemon/store/fits.hpp"

namespace twistbench {

/// Cuts stored fits down to what a chart of the narrowing intervals needs. Parsing them is most of the work, and each
/// list is the last one with a fit or two more, so the last one is kept. It may be used from any thread.
class BriefFits {
public:
    /// A JSON list.
    std::string text_of(std::vector<StoredFit> fits);

private:
    /// By a fit's time and its whole result.
    using Texts = std::map<std::pair<std::string, std::string>, std::string>;

    std::mutex mutex_;
    Texts last_;
};

}  // namespace twistbench
