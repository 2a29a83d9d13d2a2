#include "generate/structure.h"

#include <array>

#include "cyclecheck/subject.h"

namespace cyclecheck {
namespace {

struct Joint {
  const char* before;  // the repeat
  const char* turn;
  const char* drain;
  std::uint32_t needs;
};

// By Structure::Chain. `f` is the first link, and `h` holds it too.
constexpr std::array<Joint, Structure::kChains> kChainJoints = {{
    {"", "", "", 0},
    {"", "t.next = h; h = t", "h = h.next", 0},
    {"", "h.next = t; h = t", "f = f.next", 0},
    {"", "t.next = h; h.back = t; h = t", "h = h.next; unset h.back", 0},
    {"", "u = array; u.next = h; u.item = t; h = u", "h = h.next", kArrays},
    {"", "t.next = &h; unset h; h = t", "h = h.next", kReferences},
    {"m = weakmap", "attach m t h; h = t", "h = lookup m h", kWeakMaps},
    {"k = object", "t.next = weakmap; attach t.next k h; h = t", "h = lookup h.next k", kWeakMaps},
}};

// By Structure::Fan. A turn lacks its last operand.
constexpr std::array<Joint, Structure::kFans> kFanJoints = {{
    {"", "", "", 0},
    {"w = array", "w[] = ", "unset w.$i", kArrays | kAppend},
    {"w = array; w.item = null", "w.$i = ", "unset w.$i", kArrays},
    {"w = object", "w.$i = ", "unset w.$i", 0},
    {"w = weakmap", "attach w t ", "", kWeakMaps},
}};

/// Beside the few names that a structure has.
constexpr std::uint64_t kMostNarrowKeys = 250;

const Joint& joint_of(Structure::Chain chain) {
  return kChainJoints[static_cast<std::size_t>(chain)];
}
const Joint& joint_of(Structure::Fan fan) { return kFanJoints[static_cast<std::size_t>(fan)]; }

}  // namespace

bool Structure::has_keys_for(std::uint32_t supports, std::uint64_t turns) {
  return turns <= kMostNarrowKeys || (supports & kWideKeys) != 0;
}

bool Structure::fits(std::uint32_t supports, std::uint64_t turns) const {
  const std::uint32_t needs = joint_of(chain).needs | joint_of(fan).needs;
  return (supports & needs) == needs &&
         ((fan != Fan::Array && fan != Fan::Object) || has_keys_for(supports, turns));
}

void Structure::decorate(Random& random, std::uint32_t supports) {
  static constexpr std::array<std::pair<const char*, std::uint32_t>, 6> kExtras = {
      {{"t.item = string", kLeafValues},
       {"t.item = resource", kLeafValues},
       {"t.item = object", 0},
       {"t.item = acyclic", kAcyclicObjects},
       {"t.item = weakref t", kWeakReferences},
       {"t.item = array", kArrays}}};
  is_ring = random.percent(chain == Chain::None && fan == Fan::None ? 100 : 25);
  fans_one_value = fan != Fan::None && random.percent(15);
  is_mortal = (supports & kDestructors) != 0 && random.percent(35);
  const auto& [statement, needs] = kExtras[random.below(kExtras.size())];
  if (random.percent(30) && (supports & needs) == needs) extra = statement;
}

std::string Structure::build(const std::string& repeat) const {
  const std::string before = std::string(chain == Chain::None ? "" : "f = object; h = f; ") +
                             joint_of(chain).before + "; " + joint_of(fan).before +
                             (fans_one_value ? "; s = object" : "");
  return before + "\n" + repeat + " {\n" + (is_mortal ? "t = object D; " : "t = object; ") +
         (is_ring ? "t.self = t; " : "") + extra + "; " + joint_of(chain).turn + "; " +
         joint_of(fan).turn +
         (fan == Fan::None ? ""
          : fans_one_value ? "s"
                           : "t") +
         "\n}\n";
}

std::string Structure::loose_ends() const {
  return std::string("unset t") + (fans_one_value ? "; unset s" : "") +
         (chain == Chain::Arrays ? "; unset u\n" : "\n");
}

std::vector<std::string> Structure::variables() const {
  std::vector<std::string> names;
  if (chain != Chain::None) names = {"f", "h"};
  if (chain == Chain::Entries) names.emplace_back("m");
  if (chain == Chain::Maps) names.emplace_back("k");
  if (fan != Fan::None) names.emplace_back("w");
  return names;
}

std::string Structure::drain(const std::string& repeat, bool has_keys) const {
  const std::string turn =
      std::string(has_keys ? joint_of(fan).drain : "") + "; " + joint_of(chain).drain;
  return turn == "; " ? "" : repeat + " { " + turn + " }\n";
}

}  // namespace cyclecheck
