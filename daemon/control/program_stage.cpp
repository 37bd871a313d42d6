#include "daemon/control/program_stage.hpp"

#include <fmt/format.h>

#include "daemon/control/change_state.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

void log_step(Parts& parts, ProgramCourse::Move move) {
    const ProgramCourse& course = *parts.run->course();
    const std::size_t step = course.place().segment;
    const char* consequence =
        move == ProgramCourse::Move::without_hv ? " HV goes off until the bench has followed." : "";
    parts.log(Level::info, EventKind::state,
              fmt::format("Run {} goes on to step {} of {}: {}.{}", parts.run->key().number, step + 1,
                          course.program().segments.size(), show(course.program().segments[step].from), consequence));
}

}  // namespace

void follow_program(Parts& parts) {
    const ProgramCourse* course = parts.run->course();
    if (course == nullptr) return;

    const ProgramPlace before = course->place();
    const bool voltage_is_confirmed = parts.outputs.is_confirmed(Signal::voltage_setpoint);
    const ProgramCourse::Move move = parts.run->advance_program(parts.now, parts.detector, voltage_is_confirmed);

    if (course->program().type == ProgramType::steps && course->place() != before) log_step(parts, move);
    if (move == ProgramCourse::Move::without_hv) change_state(parts, Trigger::next_step);
}

}  // namespace twistbench
