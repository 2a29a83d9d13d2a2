#pragma once

#include <cstddef>
#include <functional>

#include "pacer.h"
#include "rcheap/errors.h"

namespace rcheap::detail {

/// The limit or the system refused, which freeing garbage may cure. An injected failure is not one.
class Shortage : public OutOfMemory {
 public:
  using OutOfMemory::OutOfMemory;
};

/// The one door to the system allocator: it keeps the total, the limit and injected failures.
class Budget {
 public:
  Budget(std::size_t limit, std::function<bool()> fail, Pacer& pacer)
      : limit_(limit), fail_(std::move(fail)), pacer_(pacer) {}

  /// Throws OutOfMemory if the host's test hook fails this allocation.
  void ask_permission() const {
    if (has_hook()) consult_hook();
  }
  bool has_hook() const { return fail_ != nullptr; }
  /// Throws Shortage. Before it does, it calls `reclaim` and tries again.
  void* allocate(std::size_t bytes, std::size_t alignment = 16);
  void free(void* block, std::size_t bytes) noexcept;
  /// A block of `new_bytes` in place of one that this gave, or of null, with its first `kept`
  /// bytes. On Linux a large one is not copied. Throws Shortage, and then changes nothing.
  void* resize(void* block, std::size_t bytes, std::size_t new_bytes, std::size_t kept);
  void free_resizable(void* block, std::size_t bytes) noexcept;
  std::size_t used() const { return used_; }
  void forget_hook() noexcept { fail_ = nullptr; }
  /// Values have come to take more memory, or less. Scratch and spare memory is not theirs.
  void note_growth(std::size_t bytes) noexcept { pacer_.note_use(in_use_ += bytes); }
  void note_shrinkage(std::size_t bytes) noexcept { pacer_.note_use(in_use_ -= bytes); }

  std::function<void()> reclaim = [] {};

 private:
  [[noreturn]] void throw_shortage(std::size_t bytes) const;
  void consult_hook() const;
  void* try_allocate(std::size_t bytes, std::size_t alignment) const;

  std::size_t used_ = 0;
  std::size_t in_use_ = 0;
  std::size_t limit_;
  std::function<bool()> fail_;
  Pacer& pacer_;
};

/// Puts a standard container's memory on a Budget.
template <typename T>
struct Budgeted {
  using value_type = T;
  static constexpr std::size_t kSize = sizeof(T[1]);

  explicit Budgeted(Budget& owner) : budget(&owner) {}
  template <typename U>
  Budgeted(const Budgeted<U>& other) : budget(other.budget) {}

  T* allocate(std::size_t n) {
    budget->ask_permission();
    void* const block = budget->allocate(n * kSize);
    budget->note_growth(n * kSize);
    return static_cast<T*>(block);
  }
  void deallocate(T* block, std::size_t n) noexcept {
    budget->note_shrinkage(n * kSize);
    budget->free(block, n * kSize);
  }
  bool operator==(const Budgeted&) const = default;

  Budget* budget;
};

}  // namespace rcheap::detail
