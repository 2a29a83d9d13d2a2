// Each function runs a program, and holds it to one promise of "Short pauses" in rcheap's manual.
#include <algorithm>
#include <array>
#include <map>
#include <set>

#include "host/branch.h"

namespace host {
namespace {

using rcheap::Handle;
using rcheap::Statistics;
using rcheap::Value;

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
  Value kept_map = rig.heap.weak_map();
  for (const Value& key : wide) {
    if (key.kind() == rcheap::Kind::Object) kept_map.set(key, 1);
  }
  const std::size_t values = rig.live();
  end_collections(rig.heap, 1, work);
  require(rig.live() == values && rig.heap.statistics().members_walked >= 4 * width,
          "slices freed a part of a wide container, or left one unread");
  wide = {};
  end_collections(rig.heap, 2, work);
  const Statistics now = rig.heap.statistics();
  require(rig.live() == 1 && now.collected == values - 1 && now.runs == 3 && !rig.heap.check(),
          "two collections in slices left garbage");
  require(now.longest_slice >= work && now.longest_slice <= work + kOvershoot &&
              now.slice_work <= now.slices * now.longest_slice &&
              now.slice_work >= (now.slices - now.runs) * work,
          "a slice did not do the work that it was given");
}

/// A header has room for only the low bits of a tally, so the holders from outside may be a
/// multiple of that.
void judge_by_many_holders(std::size_t size, bool pooled) {
  std::set<int> census;
  Rig rig({.pooled = pooled});
  std::vector<Handle<Branch>> outside(std::size_t{1} << (12 + size % 4),
                                      rig.heap.make<Branch>(census, 0));
  outside[0]->kids.assign(400 * size, outside[0]);
  end_collections(rig.heap, 1, 1000);
  require(rig.live() == 1, "slices freed a value that has many holders");
  outside.clear();
  end_collections(rig.heap, 1, 1000);
  require(rig.live() == 0 && rig.heap.statistics().longest_slice <= 1000 + kOvershoot,
          "slices kept garbage that has many holders, or were too long");
}

/// Statistics::slice_work is the collector's own word, so this counts what each slice frees.
void free_a_little_at_a_time(std::size_t rings, std::size_t work, bool pooled) {
  constexpr std::size_t kSlots = 8;
  Rig rig({.pooled = pooled});
  const rcheap::Class& broad = rig.heap.define({"Broad", std::vector<std::string>(kSlots, "x")});
  for (std::size_t i = 0; i < rings; ++i) rig.ring(broad);
  for (int ends = 0; ends < 3;) {
    const Statistics before = rig.heap.statistics();
    ends += rig.heap.collect_slice(work) ? 1 : 0;
    const Statistics now = rig.heap.statistics();
    require((now.freed - before.freed) * kSlots <= work + kOvershoot,
            "a slice freed more members than its work");
    require(now.spare_bytes + (work / 16 + 1) * kSlab >= before.spare_bytes,
            "a slice gave back many slabs");
  }
  const Statistics now = rig.heap.statistics();
  require(now.spare_bytes == 0 && now.scratch_bytes < kSlab,
          "collections in slices did not give memory back");
}

/// Slices count what they do as a whole collection would, and leave no trace.
void report_as_a_whole_collection(std::size_t length, bool pooled) {
  struct Colours final : rcheap::Observer {
    void coloured(const void* /*value*/, rcheap::Colour colour) noexcept override {
      ++heard[colour];
    }
    std::map<rcheap::Colour, std::size_t> heard;
  } colours;
  std::set<int> census;
  Rig rig({.pooled = pooled});
  const Value chain = rig.chain(rig.node, length);
  Rig::touch(chain);
  rig.heap.set_observer(&colours);
  const auto collect = [&] { end_collections(rig.heap, 1, length); };
  require(rig.rise(&Statistics::native_sweeps, collect) == 0 &&
              colours.heard[rcheap::Colour::Grey] == length &&
              colours.heard[rcheap::Colour::Black] == length,
          "the observer did not hear of each live value in slices, as grey and then black");
  const Handle<Branch> native = rig.heap.make<Branch>(census, 0);
  require(rig.rise(&Statistics::native_sweeps, collect) == 1,
          "Statistics::native_sweeps leaves out one in slices");
  const Value acyclic = rig.heap.object(rig.heap.define({.name = "Leaf", .acyclic = true}));
  require(rig.rise(&Statistics::roots_buffered, [&] { Rig::touch(acyclic); }) == 0,
          "an acyclic object was buffered after slices had ended");
}

/// The live values or their members may be the greater part of the walk.
void pace_as_a_whole_collection(std::size_t size, bool pooled) {
  Rig rig({.root_threshold = 1, .pooled = pooled});
  Value live = rig.heap.array();
  const Value chain = rig.chain(rig.node, size);
  for (std::size_t i = 0; i < 1000; ++i) live.push(chain);
  const auto threshold_after = [&](auto collect) {
    Rig::touch(live);
    collect();
    return rig.heap.statistics().threshold;
  };
  const std::size_t whole = threshold_after([&] { rig.heap.collect(); });
  require(threshold_after([&] { end_collections(rig.heap, 1, size); }) == whole,
          "slices set another threshold than a whole collection of the same heap");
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
  slice_wide_containers(100 + size, size % 20 + 1, pooled);
  judge_by_many_holders(size, pooled);
  free_a_little_at_a_time(400 + 4 * size, size % 40 + 10, pooled);
  report_as_a_whole_collection(size, pooled);
  pace_as_a_whole_collection(size, pooled);
  keep_up_with_garbage(100 + size, 64 + size, size % 2 == 0, pooled);
  refuse_the_condemned(size + 4, pooled);
  spend_idle_time(size, pooled);
}

}  // namespace host
