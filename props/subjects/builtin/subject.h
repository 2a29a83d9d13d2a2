// rcheap as a subject.
#pragma once

#include <functional>

#include "cyclecheck/subject.h"

namespace cyclecheck {

/// With the pool, or with a malloc block for each value.
const Plugin& builtin_plugin(bool pooled);

/// The pooled subject with injected allocation failures. After each, it checks the heap and tries
/// that operation once more; a second failure leaves Subject::execute as std::bad_alloc.
Subject* create_failing_builtin(const Setup& setup, Events& events, std::function<bool()> fail);

}  // namespace cyclecheck
