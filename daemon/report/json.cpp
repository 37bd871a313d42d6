#include "daemon/report/json.hpp"

namespace twistbench {

const char* level_key(Factor factor) {
    switch (factor) {
        case Factor::voltage: return "voltage_kV";
        case Factor::frequency: return "frequency_kHz";
        case Factor::temperature: return "temperature_C";
    }
    return "";
}

Json levels_json(const Condition& condition) {
    Json levels = Json::object();
    for (const Factor factor : all_factors) {
        if (condition[factor]) levels[level_key(factor)] = *condition[factor] / level_unit(factor);
    }
    return levels;
}

std::string json_text(const Json& value, int indent) {
    return value.dump(indent, ' ', /*ensure_ascii=*/false, Json::error_handler_t::replace);
}

}  // namespace twistbench
