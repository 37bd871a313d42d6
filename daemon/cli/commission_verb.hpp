#pragma once

#include "daemon/cli/verb.hpp"

namespace twistbench {

VerbSpec commission_verb();

}  // namespace twistbench
