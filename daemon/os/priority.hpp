#pragma once

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

namespace twistbench {

/// Makes the calling thread, and those that it starts, give way to the control loop and the links.
inline void yield_to_control() {
    constexpr int background_niceness = 10;
    const sched_param none{};
    sched_setscheduler(0, SCHED_BATCH, &none);
    setpriority(PRIO_PROCESS, static_cast<id_t>(gettid()), background_niceness);
}

}  // namespace twistbench
