// Each function runs a program, and holds it to one promise of "Short pauses" in rcheap's manual.
#include <algorithm>
#include <array>
#include <map>
#include <set>

#include "generate/random.h"
#include "host/rig.h"

namespace host {
namespace {

using rcheap::FieldOf;
using rcheap::Handle;
using rcheap::Statistics;
using rcheap::Value;

/// What a slice may go over by: the fields of one object, or giving back one slab.
constexpr std::size_t kOvershoot = 40;

struct Branch {
  Branch(std::set<int>& its_census, int its_number) : census(its_census), number(its_number) {
    census.insert(number);
  }
  Branch(const Branch&) = delete;
  Branch& operator=(const Branch&) = delete;
  ~Branch() { census.erase(number); }
  void trace(rcheap::Tracer& tracer) { tracer(kids, more); }

  std::set<int>& census;
  int number;
  std::vector<FieldOf<Branch>> kids, more;
};

void end_collections(rcheap::Heap& heap, int collections, std::size_t work) {
  for (; collections != 0; --collections) {
    while (!heap.collect_slice(work)) continue;
  }
}

/// Moves whole containers between slices, with no Pause. The program keeps a graph of its own,
/// since looking at the real one would save what it looks at.
class ContainerMoves {
 public:
  ContainerMoves(std::uint64_t seed, bool pooled) : random_(seed), rig_({.pooled = pooled}) {}

  void run() {
    constexpr int kBranches = 5;
    for (int number = 0; number < kBranches; ++number) {
      Handle<Branch> branch = rig_.heap.make<Branch>(census_, number);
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

/// One value of each sort that can be wide, each member of which points back at it.
void slice_wide_containers(std::size_t width, std::size_t work, bool pooled) {
  std::set<int> census;
  Rig rig({.pooled = pooled});
  const rcheap::Class& mortal = rig.heap.define({"Mortal", {"x", "y"}, [](const Value&) {}});
  std::array<Value, 4> wide = {
      rig.heap.object(rig.node),
      rig.heap.object(rig.heap.define({"Wide", std::vector<std::string>(width, "x")})),
      rig.heap.weak_map(), rig.heap.make<Branch>(census, -1)};
  const auto member_of = [&](const Value& holder) {
    Value member = rig.heap.object(width % 2 == 0 ? mortal : rig.node);
    member.set(0, holder);
    return member;
  };
  Value array = rig.heap.array();
  for (std::size_t i = 0; i < width; ++i) {
    array.set("key " + std::to_string(i), member_of(wide[0]));
    wide[1].set(i, member_of(wide[1]));
    wide[2].set(wide[1].get(i), member_of(wide[2]));
    const Handle<Branch> owner(wide[3]);
    (i % 2 == 0 ? owner->kids : owner->more)
        .emplace_back(rig.heap.make<Branch>(census, static_cast<int>(i)))
        ->kids.emplace_back(owner);
  }
  wide[0].set(0, std::move(array));
  const std::size_t values = rig.live();
  end_collections(rig.heap, 1, work);
  require(rig.live() == values && rig.heap.statistics().members_walked >= 4 * width,
          "slices freed a part of a wide container, or left one unread");
  wide = {};
  end_collections(rig.heap, 2, work);
  const Statistics now = rig.heap.statistics();
  require(rig.live() == 0 && now.collected == values && now.runs == 3 && !rig.heap.check(),
          "two collections in slices left garbage");
  require(now.longest_slice >= work && now.longest_slice <= work + kOvershoot &&
              now.slice_work <= now.slices * now.longest_slice &&
              now.slice_work >= (now.slices - now.runs) * work,
          "a slice did not do the work that it was given");
}

/// Beside a live chain, the program makes rings that point at it.
void keep_up_with_garbage(std::size_t length, std::size_t work, bool has_destructors, bool pooled) {
  Rig rig({.root_threshold = 16, .pooled = pooled, .slice_work = work});
  const rcheap::Class& garbage =
      has_destructors ? rig.heap.define({"Mortal", {"x", "y"}, [](const Value&) {}}) : rig.node;
  const Value chain = rig.chain(rig.node, length);
  rig.heap.set_automatic(true);
  for (std::size_t i = 0; i < 30 * length; ++i) {
    const Statistics before = rig.heap.statistics();
    rig.ring(garbage).set(1, chain);
    const Statistics now = rig.heap.statistics();
    require(now.marked_grey - before.marked_grey + now.freed - before.freed <= 3 * work,
            "one step of the program paid for more than a few slices");
    // A collection is due at two roots a live value, and destructors make garbage outlast two.
    require(rig.live() <= (has_destructors ? 12 : 8) * length + 100,
            "slices did not keep up with the garbage");
  }
  const Statistics now = rig.heap.statistics();
  require(now.runs != 0 && now.longest_slice <= work + kOvershoot,
          "automatic slices did not end a collection, or were too long");
  require(now.slice_work <= 40 * now.allocated,
          "the work of slices is not linear in the program's");
  require(has_destructors || now.freed_young > now.freed / 2,
          "with slices, young passes freed too little");
}

/// The sweep reaches the last of many rings some slices after it has condemned them all.
void refuse_the_condemned(std::size_t rings, bool pooled) {
  Rig rig({.pooled = pooled});
  std::vector<std::pair<const void*, Value>> watched;
  for (std::size_t i = 0; i < rings; ++i) {
    const Value ring = rig.ring(rig.node);
    watched.emplace_back(ring.identity(), rig.heap.weak_reference(ring));
    require(!rig.heap.is_being_freed(ring.identity()), "a live value is said to be condemned");
  }
  while (rig.live() == 2 * rings) rig.heap.collect_slice(1);
  require(
      std::ranges::all_of(watched, [](const auto& ring) { return ring.second.lock().is_null(); }),
      "a weak reference gave a value that was condemned");
  require(rig.heap.is_being_freed(watched[rings / 2].first), "a condemned value is not said to be");
}

void spend_idle_time(std::size_t rings, bool pooled) {
  using namespace std::chrono_literals;
  Rig rig({.pooled = pooled});
  for (std::size_t i = 0; i < rings; ++i) rig.ring(rig.node);
  require(!rig.heap.collect_for(0s) && !rig.heap.is_collecting_in_slices(),
          "no time was enough for a slice");
  require(!rig.heap.collect_slice(1) && rig.heap.is_collecting_in_slices(),
          "one unit of work ended a collection");
  require(rig.heap.collect_for(1h) && !rig.heap.is_collecting_in_slices() && rig.live() == 0,
          "an hour did not end a collection");
}

}  // namespace

void check_slices(std::size_t size, bool pooled) {
  for (std::uint64_t run = 0; run < 40; ++run)
    ContainerMoves(kLargestRig * run + size, pooled).run();
  slice_wide_containers(100 + size, size % 20 + 1, pooled);
  keep_up_with_garbage(100 + size, 64 + size, size % 2 == 0, pooled);
  refuse_the_condemned(size + 4, pooled);
  spend_idle_time(size, pooled);
}

}  // namespace host
