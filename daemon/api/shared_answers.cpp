#include "daemon/api/shared_answers.hpp"

#include <utility>

namespace twistbench {
namespace {

/// By owner, as an address may be used again once its object has ended.
bool is_same_basis(const SharedAnswers::Basis& one, const SharedAnswers::Basis& other) {
    const bool is_same_object = !one.object.owner_before(other.object) && !other.object.owner_before(one.object);
    return is_same_object && one.stored == other.stored && one.rest == other.rest;
}

}  // namespace

std::string SharedAnswers::answer(const Question& question, Basis basis, const std::function<std::string()>& make) {
    {
        const std::lock_guard lock{mutex_};
        const auto found = kept_.find(question);
        if (found != kept_.end() && is_same_basis(found->second.basis, basis)) return found->second.text;
    }

    std::string text = make();
    if (basis.rest.size() + text.size() <= most_bytes) keep(question, {.basis = std::move(basis), .text = text});
    return text;
}

void SharedAnswers::keep(const Question& question, Kept answer) {
    const std::lock_guard lock{mutex_};
    kept_.erase(question);

    std::size_t bytes = answer.bytes();
    for (const auto& [asked, kept] : kept_) bytes += kept.bytes();
    // Most are out of date by then, and the others come back with the next request.
    if (kept_.size() >= most_answers || bytes > most_bytes) kept_.clear();
    kept_.emplace(question, std::move(answer));
}

}  // namespace twistbench
