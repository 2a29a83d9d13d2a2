#include "cost/meter.h"

#include <algorithm>
#include <cstddef>
#include <unordered_map>
#include <utility>

// Each is null without AddressSanitizer.
extern "C" {
__attribute__((weak)) int __sanitizer_install_malloc_and_free_hooks(
    void (*on_malloc)(const volatile void*, std::size_t), void (*on_free)(const volatile void*));
__attribute__((weak)) int __sanitizer_get_ownership(const volatile void* block);
__attribute__((weak)) std::size_t __sanitizer_get_allocated_size(const volatile void* block);
__attribute__((weak)) std::size_t __sanitizer_get_current_allocated_bytes();
__attribute__((weak)) void __asan_describe_address(void* address);
}

namespace cyclecheck {

extern std::uint64_t loads_counted;  // loads.cpp

namespace {

/// Hears of the blocks of the thread that set it: the size as one is made, and 0 as it is freed.
/// It does not hear of its own.
using Hook = std::function<void(const volatile void* block, std::size_t size)>;
thread_local const Hook* hook = nullptr;

void call_hook(const volatile void* block, std::size_t size) {
  const Hook* const listening = std::exchange(hook, nullptr);
  if (listening != nullptr) (*listening)(block, size);
  hook = listening;
}

void set_hook(const Hook* listening) {
  [[maybe_unused]] static const bool is_installed =
      Meter::is_available() &&
      __sanitizer_install_malloc_and_free_hooks(
          call_hook, [](const volatile void* block) { call_hook(block, 0); }) != 0;
  hook = listening;
}

}  // namespace

bool Meter::is_available() { return __asan_describe_address != nullptr; }

Meter::Meter() {
  static const Hook count = [](const volatile void* block, std::size_t size) {
    if (!current->is_subject_) return;
    current->allocated_ += size;
    if (size == 0 && __sanitizer_get_ownership(block) != 0)
      current->freed_ += __sanitizer_get_allocated_size(block);
  };
  current = this;
  set_hook(&count);
}

Meter::~Meter() {
  set_hook(nullptr);
  current = nullptr;
}

bool Meter::charge(bool is_subject) {
  if (is_subject_) loads_ += loads_counted - loads_seen_;
  loads_seen_ = loads_counted;
  return std::exchange(is_subject_, is_subject);
}

std::uint64_t process_bytes() {
  return Meter::is_available() ? __sanitizer_get_current_allocated_bytes() : 0;
}

void show_what_is_left_by(const std::function<void()>& action) {
  std::unordered_map<const volatile void*, std::uint64_t> order;
  std::uint64_t blocks = 0;
  const Hook note = [&](const volatile void* block, std::size_t size) {
    if (size != 0) order[block] = ++blocks;
    if (size == 0) order.erase(block);
  };
  set_hook(&note);
  try {
    action();
  } catch (...) {
    set_hook(nullptr);
    throw;
  }
  set_hook(nullptr);
  const auto first = std::ranges::min_element(order, {}, [](auto& entry) { return entry.second; });
  if (first != order.end()) __asan_describe_address(const_cast<void*>(first->first));
}

}  // namespace cyclecheck
