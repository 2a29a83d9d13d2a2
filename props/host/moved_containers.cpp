// Containers of fields that move, grow and shrink between slices, which no barrier sees.
#include <algorithm>
#include <map>

#include "generate/random.h"
#include "host/branch.h"

namespace host {
namespace {

using rcheap::FieldOf;
using rcheap::Handle;

/// The rounds that rcheap's manual promises to cut into slices.
constexpr std::uint64_t kSlicedRounds = 4;

struct Padding {
  std::array<std::uint64_t, 4> words{};
};
struct PaddedBranch : Padding, Branch {
  using Branch::Branch;
};

/// Some are not at the start of their object, and so are reached in another way.
Handle<Branch> make_branch(Rig& rig, std::set<int>& census, int number,
                           cyclecheck::Random& random) {
  if (random.percent(20)) return rig.heap.make<PaddedBranch>(census, number);
  return rig.heap.make<Branch>(census, number);
}

/// Moves whole containers between slices, with no Pause. The program keeps a graph of its own,
/// since looking at the real one would save what it looks at.
class ContainerMoves {
 public:
  ContainerMoves(std::uint64_t seed, bool pooled) : random_(seed), rig_({.pooled = pooled}) {}

  void run() {
    constexpr int kBranches = 5;
    for (int number = 0; number < kBranches; ++number) {
      Handle<Branch> branch = make_branch(rig_, census_, number, random_);
      add_kid(some_holder(), branch);
      if (random_.percent(60)) add_kid({&branch->kids, &kids_[number]}, some_branch());
    }
    for (int turn = 0; turn < 40 && !variables_.empty(); ++turn) {
      if (random_.percent(30)) Rig::touch(some_branch());
      rig_.heap.collect_slice(random_.between(1, 6));
      const Holder one = some_holder();
      const Holder other = some_holder();
      one.real->swap(*other.real);
      one.numbers->swap(*other.numbers);
      const std::set<int> live = reachable(held_, kids_);
      require(std::ranges::includes(census_, live), "a slice freed what a moved container holds");
    }
    end_collections(rig_.heap, 3, 7);
    require(census_ == reachable(held_, kids_),
            "slices kept a cycle that a moved container had closed");
  }

 private:
  struct Holder {
    std::vector<FieldOf<Branch>>* real;
    std::vector<int>* numbers;
  };

  Holder some_holder() {
    Holder holder{&variables_, &held_};
    while (!holder.numbers->empty() && random_.percent(70)) {
      const std::size_t index = random_.below(holder.numbers->size());
      holder = {&(*holder.real)[index]->kids, &kids_[(*holder.numbers)[index]]};
    }
    return holder;
  }
  Handle<Branch> some_branch() {
    const Holder holder = some_holder();
    return holder.real->empty() ? variables_.front() : holder.real->back();
  }
  static void add_kid(const Holder& holder, const Handle<Branch>& kid) {
    holder.real->emplace_back(kid);
    holder.numbers->push_back(kid->number);
  }

  cyclecheck::Random random_;
  std::set<int> census_;
  Rig rig_;
  std::vector<FieldOf<Branch>> variables_;
  std::vector<int> held_;
  std::map<int, std::vector<int>> kids_;
};

/// Pairs of objects, of which one holds the next pair. Swapping the containers of a pair can hide
/// all below it from a round, so the program goes one pair deeper for each.
void hide_from_each_round(std::uint64_t seed, bool pooled) {
  constexpr std::size_t kBranches = 2 * (kSlicedRounds + 2);
  cyclecheck::Random random(seed);
  std::set<int> census;
  Rig rig({.pooled = pooled});
  std::vector<FieldOf<Branch>> top;
  const auto holding = [](std::vector<FieldOf<Branch>>& pair) {
    return &pair[pair[0]->kids.empty() ? 1 : 0]->kids;
  };
  for (auto* pair = &top; census.size() != kBranches; pair = holding(*pair)) {
    while (pair->size() != 2)
      pair->emplace_back(make_branch(rig, census, static_cast<int>(census.size()), random));
  }
  std::uint64_t depth = 0;
  // Using an object saves it, so the program first lets the round get under way.
  for (std::size_t wait = 0; !rig.heap.collect_slice(1); wait -= wait != 0 ? 1 : 0) {
    require(census.size() == kBranches, "a further round freed what a moved container holds");
    const std::uint64_t round = rig.heap.statistics().confirmations;
    if (std::exchange(depth, round) != round) wait = random.below(3 * kBranches);
    if (wait != 0 || random.percent(50)) continue;
    auto* pair = &top;
    for (std::uint64_t level = 0; level < depth; ++level) pair = holding(*pair);
    (*pair)[0]->kids.swap((*pair)[1]->kids);
  }
  require(census.size() == kBranches && !rig.heap.check(), "further rounds damaged the heap");
}

/// Resizing one container renumbers the elements of those that the hook names after it.
void resize_beside_a_field(std::uint64_t seed, bool pooled) {
  cyclecheck::Random random(seed);
  std::set<int> census;
  Rig rig({.pooled = pooled});
  const Handle<Branch> owner = rig.heap.make<Branch>(census, 0);
  owner->fixed[0] = make_branch(rig, census, 1, random);
  end_collections(rig.heap, 1, 100);
  while (!rig.heap.collect_slice(random.between(1, 6))) {
    if (random.percent(50)) owner->kids.resize(owner->kids.empty() ? random.between(1, 40) : 0);
    require(census.size() == 2, "a slice freed what a resized container had put out of place");
  }
}

/// The program takes one ring out of the garbage in each round.
void use_garbage_in_each_round(std::size_t rings, std::size_t work, bool pooled) {
  std::set<int> census;
  Rig rig({.pooled = pooled});
  std::vector<rcheap::WeakHandle<Branch>> watched;
  while (watched.size() != rings) {
    const Handle<Branch> ring = rig.heap.make<Branch>(census, static_cast<int>(watched.size()));
    ring->kids.emplace_back(ring);
    watched.emplace_back(ring);
  }
  std::vector<Handle<Branch>> saved;
  for (bool has_ended = false; !has_ended;) {
    const std::size_t before = census.size();
    has_ended = rig.heap.collect_slice(work);
    const rcheap::Statistics now = rig.heap.statistics();
    const bool is_sliced = now.confirmations < kSlicedRounds;
    require(is_sliced ? now.longest_slice <= work + kOvershoot : now.longest_slice >= rings,
            "the wrong round was done in one slice, or its work was not counted");
    require(before - census.size() <= work, "the sweep after the last round was not sliced");
    if (is_sliced && saved.size() < now.confirmations)
      saved.push_back(watched[saved.size()].lock());
  }
  require(rig.heap.statistics().confirmations == kSlicedRounds && census.size() == saved.size(),
          "the last round came early or late, or misjudged");
}

}  // namespace

void check_moved_containers(std::size_t size, bool pooled) {
  for (std::uint64_t run = 0; run < 40; ++run) {
    const std::uint64_t seed = kLargestRig * run + size;
    ContainerMoves(seed, pooled).run();
    hide_from_each_round(seed, pooled);
    resize_beside_a_field(seed, pooled);
  }
  use_garbage_in_each_round(100 + size, size % 20 + 1, pooled);
}

}  // namespace host
