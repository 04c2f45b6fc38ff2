#include "sldparam/detail/interruption.hpp"

#include <utility>

namespace sldparam::detail {
namespace {

thread_local const std::function<bool()>* stop_question = nullptr;

}  // namespace

InterruptionScope::InterruptionScope(std::function<bool()> should_stop)
    : should_stop_(std::move(should_stop)), outer_(std::exchange(stop_question, &should_stop_)) {}

InterruptionScope::~InterruptionScope() { stop_question = outer_; }

bool is_interrupted() { return stop_question != nullptr && (*stop_question)(); }

}  // namespace sldparam::detail
