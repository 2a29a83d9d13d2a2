#include "pool.h"

#include <algorithm>
#include <new>
#include <utility>

namespace rcheap::detail {

Pool::Pool(Budget& budget, bool pooled)
    : budget_(budget), largest_pooled_(pooled ? kLargestPooled : 0) {
  budget_.reclaim = [this] { trim(); };
}

Pool::~Pool() {
  trim();
  for (std::size_t use = 0; use < kUses; ++use) {
    for_each_slab(use, [&](Slab* slab) { budget_.free(slab, kSlabBytes); });
    singles_[use].for_each([&](Link* link) { free_single(static_cast<Single*>(link) + 1); });
  }
}

void Pool::open_slab(std::size_t size_class) {
  void* memory = nullptr;
  if (spare_.empty()) {
    memory = budget_.allocate(kSlabBytes, kSlabAlignment);
    RCHEAP_POISON(static_cast<Slab*>(memory) + 1, kSlabBytes - sizeof(Slab));
  } else {
    memory = spare_.pop_front();
    idle_count_ = std::min(idle_count_, --spare_count_);
  }
  budget_.note_growth(kSlabBytes);
  auto* const slab = new (memory) Slab{};
  slab->block_bytes = static_cast<std::uint32_t>((size_class % kSizes + 1) * kGranule);
  slab->capacity = static_cast<std::uint32_t>((kSlabBytes - sizeof(Slab)) / slab->block_bytes);
  slab->available = slab->capacity;
  slab->untouched = slab->first_block();
  slab->size_class = static_cast<std::uint32_t>(size_class);
  open_[size_class].push_back(slab);
  slabs_[size_class / kSizes].push_back(&slab->in_use);
  ++slab_counts_[size_class / kSizes];
}

void Pool::relist(Slab* slab) noexcept {
  if (slab->available != slab->capacity) return open_[slab->size_class].push_back(slab);
  slab->unlink();
  slab->in_use.unlink();
  --slab_counts_[slab->size_class / kSizes];
  spare_.push_front(slab);
  ++spare_count_;
  budget_.note_shrinkage(kSlabBytes);
}

void Pool::free_spares(std::size_t count) noexcept {
  spare_count_ -= count;
  idle_count_ = spare_count_;
  for (; count != 0; --count) budget_.free(spare_.pop_back(), kSlabBytes);
}

bool Pool::trim_one_idle() noexcept {
  if (idle_count_ == 0) {
    idle_count_ = spare_count_;
    return false;
  }
  --idle_count_;
  --spare_count_;
  budget_.free(spare_.pop_back(), kSlabBytes);
  return true;
}

void* Pool::allocate_single(std::size_t bytes, Use use) {
  const std::size_t total = sizeof(Single) + bytes;
  auto* const single = new (budget_.allocate(total)) Single{{}, total, use};
  ++single_counts_[static_cast<std::size_t>(use)];
  singles_[static_cast<std::size_t>(use)].push_back(single);
  budget_.note_growth(total);
  return single + 1;
}

void Pool::free_single(void* block) noexcept {
  Single* const single = static_cast<Single*>(block) - 1;
  single->unlink();
  --single_counts_[static_cast<std::size_t>(single->use)];
  budget_.note_shrinkage(single->bytes);
  budget_.free(single, single->bytes);
}

void Pool::start_tour(Use use) noexcept {
  const auto index = static_cast<std::size_t>(use);
  tour_ = {index, slab_counts_[index], single_counts_[index]};
}

void* Pool::next_of_tour() noexcept {
  List& slabs = slabs_[tour_.use];
  List& singles = singles_[tour_.use];
  if (slabs.empty()) tour_.slabs_left = 0;
  if (singles.empty()) tour_.singles_left = 0;
  if (tour_.slabs_left != 0) {
    Slab* const slab = slab_of(slabs.front());
    if (std::exchange(tour_.slab, slab) != slab) tour_.index = 0;
    if (std::cmp_less(tour_.index * slab->block_bytes, slab->untouched - slab->first_block())) {
      void* const block = slab->first_block() + tour_.index++ * slab->block_bytes;
      return is_in_use(block) ? block : nullptr;
    }
    slabs.push_back(slabs.pop_front());
    tour_.slab = nullptr;
    --tour_.slabs_left;
  } else if (tour_.singles_left != 0) {
    Link* const single = singles.pop_front();
    singles.push_back(single);
    --tour_.singles_left;
    return static_cast<Single*>(single) + 1;
  }
  return nullptr;
}

std::size_t Pool::storage_blocks() const {
  std::size_t blocks = 0;
  constexpr auto kStorage = static_cast<std::size_t>(Use::Storage);
  for_each_slab(kStorage, [&](Slab* slab) { blocks += slab->capacity - slab->available; });
  singles_[kStorage].for_each([&](Link* /*link*/) { ++blocks; });
  return blocks;
}

const char* Pool::check_slab(Slab* slab) {
  const std::ptrdiff_t touched = (slab->untouched - slab->first_block()) / slab->block_bytes;
  std::ptrdiff_t unseen = touched + slab->available - slab->capacity;
  if (slab->available == slab->capacity || unseen < 0 || (slab->available != 0) != slab->linked()) {
    return "a slab is on the wrong list";
  }
  for (void* block = slab->free; block != nullptr; block = next_free(block), --unseen) {
    if (unseen == 0) return "a free list is too long: a block was freed twice";
    if (block < slab->first_block() || block >= slab->untouched) {
      return "a free list leaves its slab: a freed block was written";
    }
  }
  return unseen == 0 ? nullptr : "a free list has lost a block";
}

const char* Pool::check() const {
  const char* problem = nullptr;
  for (std::size_t use = 0; use < kUses; ++use) {
    for_each_slab(use, [&](Slab* slab) {
      if (problem == nullptr) problem = check_slab(slab);
    });
  }
  return problem;
}

}  // namespace rcheap::detail
