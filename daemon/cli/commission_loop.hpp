#pragma once

#include "config/bench.hpp"
#include "daemon/cli/arguments.hpp"
#include "daemon/cli/commission_console.hpp"
#include "daemon/commission/trial.hpp"
#include "daemon/records/commissioning.hpp"
#include "daemon/records/records.hpp"

/// A commissioning from its first event to its last.
namespace twistbench {

struct CommissioningEnd {
    Commissioning result;
    bool is_worth_keeping = false;
    bool is_left_safe = false;
};

struct CommissioningSetup {
    const Bench& bench;
    Trial trial;
    Recovered recovered;
};

/// On the bench's links, which the caller has claimed. They have switched HV off when it returns or throws.
CommissioningEnd commission_on_links(const Arguments& arguments, const CommissioningSetup& setup,
                                     CommissionConsole& console);
/// On the simulated bench. With `answers_itself`, the simulated person answers too.
CommissioningEnd rehearse_commissioning(const CommissioningSetup& setup, bool answers_itself,
                                        CommissionConsole& console);

}  // namespace twistbench
