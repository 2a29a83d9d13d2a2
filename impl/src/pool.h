// Size-class slabs.
//
// Invariants:
//  1. A slab is aligned to kSlabAlignment, so a block finds its slab by masking its address.
//  2. A slab with a block in use is on `slabs_`, and on its size class's `open_` too if it has a
//     block to give. Any other is on `spare_`, from which any size class may take it.
//  3. Blocks of different uses never share a slab or a list, so each use can be enumerated.
//  4. Under AddressSanitizer every block not in use is poisoned.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <new>

#include "budget.h"
#include "list.h"
#include "rcheap/slab.h"

#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define RCHEAP_ASAN
#endif
#endif
#if defined(__SANITIZE_ADDRESS__) || defined(RCHEAP_ASAN)
#include <sanitizer/asan_interface.h>
#define RCHEAP_POISON(block, bytes) __asan_poison_memory_region(block, bytes)
#define RCHEAP_UNPOISON(block, bytes) __asan_unpoison_memory_region(block, bytes)
#define RCHEAP_POISONS true
#define RCHEAP_READS_POISON __attribute__((no_sanitize("address"), noinline))
#else
#define RCHEAP_POISON(block, bytes) static_cast<void>(0)
#define RCHEAP_UNPOISON(block, bytes) static_cast<void>(0)
#define RCHEAP_POISONS false
#define RCHEAP_READS_POISON
#endif

namespace rcheap::detail {

/// Native is for the cells of native objects.
enum class Use : std::uint8_t { Cell, Native, Storage };
inline constexpr std::size_t kUses = 3;

class Pool {
 public:
  static constexpr std::size_t kSlabAlignment = std::size_t{16} * 1024;
  static constexpr std::size_t kSlabBytes = kSlabAlignment - 16;  // room for malloc's own header
  static constexpr std::size_t kGranule = 8;
  static constexpr std::size_t kLargestPooled = 512;

  Pool(Budget& budget, bool pooled);
  Pool(const Pool&) = delete;
  Pool& operator=(const Pool&) = delete;
  /// Frees every block, in use or not.
  ~Pool();

  /// A block aligned to 16 if `bytes` is a multiple of that, and else to kGranule. Throws
  /// OutOfMemory. REQUIRES: bytes > 0.
  [[gnu::always_inline]] void* allocate(std::size_t bytes, Use use) {
    budget_.ask_permission();
    if (bytes > largest_pooled_) return allocate_single(bytes, use);
    const std::size_t size_class = size_class_of(bytes, use);
    if (!is_open(size_class)) open_slab(size_class);
    return take(size_class, bytes);
  }

  /// For a size that has no slabs, a class that is never open.
  std::size_t size_class_of(std::size_t bytes, Use use) const {
    if (bytes > largest_pooled_) return kSizes * kUses;
    // Native types come in few sizes. Others share their slabs with the next size up.
    const std::size_t size = (bytes - 1) / kGranule | (use == Use::Native ? 0 : 1);
    return size + kSizes * static_cast<std::size_t>(use);
  }
  const Link* open_slabs(std::size_t size_class) const { return open_[size_class].end(); }
  bool is_open(std::size_t size_class) const { return !open_[size_class].empty(); }
  /// A block, with no question asked. REQUIRES: is_open(size_class).
  void* take(std::size_t size_class, [[maybe_unused]] std::size_t bytes) noexcept {
    auto* const slab = static_cast<Slab*>(open_[size_class].front());
    RCHEAP_UNPOISON(slab->free, slab->free != nullptr ? sizeof(UnusedBlock) : 0);
    void* const block = slab->take();
    RCHEAP_UNPOISON(block, bytes);
    return block;
  }

  /// REQUIRES: `bytes` is what the block was allocated with.
  [[gnu::always_inline]] void free(void* block, std::size_t bytes) noexcept {
    if (bytes > largest_pooled_) [[unlikely]]
      return free_single(block);
    Slab* const slab = slab_of(block);
    slab->free = new (block) UnusedBlock{0, slab->free};
    RCHEAP_POISON(block, slab->block_bytes);
    if (++slab->available == 1 || slab->available == slab->capacity) [[unlikely]]
      relist(slab);
  }

  /// Returns every spare slab to the system.
  void trim() noexcept { free_spares(spare_count_); }
  /// Returns as many spare slabs as went unused since the last call.
  void trim_idle() noexcept { free_spares(idle_count_); }
  /// The same, one for each call. False once there is none.
  bool trim_one_idle() noexcept;
  std::size_t spare_bytes() const { return spare_count_ * kSlabBytes; }

  /// REQUIRES: `use` is of cells, and `visit` neither allocates nor frees.
  template <typename Visit>
  void for_each_block(Use use, Visit&& visit) const {
    for_each_slab(static_cast<std::size_t>(use), [&](Slab* slab) {
      const std::size_t step = slab->block_bytes;
      for (char *block = slab->first_block(), *end = slab->untouched; block != end; block += step) {
        if (is_in_use(block)) visit(block);
      }
    });
    singles_[static_cast<std::size_t>(use)].for_each(
        [&](Link* link) { visit(static_cast<Single*>(link) + 1); });
  }
  template <typename Visit>
  void for_each_cell(Visit visit) const {
    for_each_block(Use::Cell, visit);
    for_each_block(Use::Native, visit);
  }
  /// A tour comes to each block of this use that is in use throughout, and perhaps to others, while
  /// any are allocated and freed. There is one at a time.
  void start_tour(Use use) noexcept;
  bool is_touring() const { return tour_.slabs_left != 0 || tour_.singles_left != 0; }
  /// Null if the place that it has come to is not in use. REQUIRES: is_touring().
  void* next_of_tour() noexcept;
  std::size_t storage_blocks() const;
  /// The first broken invariant, or null.
  const char* check() const;

 private:
  static constexpr std::size_t kSizes = kLargestPooled / kGranule;

  /// Precedes a block that has a system allocation to itself.
  struct alignas(16) Single : Link {
    std::size_t bytes;
    Use use;
  };
  /// Each slab or single block that it has passed goes to the back of its list.
  struct Tour {
    std::size_t use = 0;
    std::size_t slabs_left = 0;
    std::size_t singles_left = 0;
    const Slab* slab = nullptr;  // that `index` is of
    std::size_t index = 0;
  };

  RCHEAP_READS_POISON static void* next_free(void* block) {
    return static_cast<UnusedBlock*>(block)->next;
  }
  RCHEAP_READS_POISON static bool is_in_use(void* cell) {
    return static_cast<UnusedBlock*>(cell)->zero != 0;
  }
  static Slab* slab_of(void* inside) {
    const std::size_t offset = reinterpret_cast<std::uintptr_t>(inside) % kSlabAlignment;
    return reinterpret_cast<Slab*>(static_cast<char*>(inside) - offset);
  }
  static const char* check_slab(Slab* slab);
  void open_slab(std::size_t size_class);
  void relist(Slab* slab) noexcept;
  void free_spares(std::size_t count) noexcept;
  void* allocate_single(std::size_t bytes, Use use);
  void free_single(void* block) noexcept;
  template <typename Visit>
  void for_each_slab(std::size_t use, Visit visit) const {
    slabs_[use].for_each([&](Link* link) { visit(slab_of(link)); });
  }

  Budget& budget_;
  std::size_t largest_pooled_;
  std::array<List, kSizes * kUses + 1> open_;
  std::array<List, kUses> slabs_;
  List spare_;
  std::array<List, kUses> singles_;
  std::array<std::size_t, kUses> slab_counts_{};
  std::array<std::size_t, kUses> single_counts_{};
  Tour tour_;
  std::size_t spare_count_ = 0;
  std::size_t idle_count_ = 0;  // the least spare_count_ since spares were last freed
};

}  // namespace rcheap::detail
