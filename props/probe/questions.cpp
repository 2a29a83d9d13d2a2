#include "probe/questions.h"

namespace cyclecheck {

std::vector<const char*> core_questions() {
  return {
      "a = object; a.0 = a; unset a; collect; collect",
      "a = object; a.0 = object; a.0.0 = a; b = a.0; unset a; collect; unset b; collect; collect",
      "routine R { }; a = object R; unset a; collect; collect",
      "routine R { }; a = object R; a.0 = object R; a.0.0 = a; unset a; collect; collect",
      "a = object; w = weakref a; b = deref w; unset a; unset b; collect; collect; b = deref w",
      "a = object; a.0 = a; w = weakref a; unset a; b = deref w; collect",
      "m = weakmap; k = object; v = object; attach m k v; unset v; collect; v = lookup m k",
      "m = weakmap; k = object; v = object; attach m k v; unset v; unset m; collect",
      "m = weakmap; k = object; v = object; v.0 = m; attach m k v; unset v; unset m; collect",
      "cyclecheck 3; a = object; a.0 = object; a.0.0 = a; slice 1; b = a.0; unset a; slice 1000",
  };
}

std::vector<const char*> questions_about(model::Promise promise) {
  using enum model::Promise;
  switch (promise) {
    case FreesAtZero: return {"a = object; unset a"};
    case DestructsAllGarbage:
      return {"routine R { b = this.0 }; a = object R; a.0 = object R; a.0.0 = a; unset a; collect",
              "routine R { }; a = object R; a.0 = object R; a.0.0 = a; unset a; collect"};
    case FreesAllGarbage:
      return {"a = object; a.0 = a; b = object; b.0 = b; unset a; unset b; collect",
              "routine R { }; a = object R; a.0 = a; unset a; collect"};
    case WaitsForDestructors:
      return {"routine R { }; a = object R; a.0 = object R; a.0.0 = a; unset a; collect",
              "routine R { }; a = object R; a.0 = object; a.0.0 = a; unset a; collect",
              "routine R { }; a = object; a.0 = object R; a.0.0 = a; unset a; collect",
              "routine R { }; a = object R; a.0 = a; a.1 = object; unset a; collect"};
    case DestructsInTurn:
      return {
          "routine R { unset b }; routine S { }; a = object R; a.0 = a; b = object S; a.1 = b; "
          "unset a; collect",
          "routine R { unset b }; routine S { }; a = object R; a.0 = a; b = object S; b.0 = b; "
          "unset a; collect"};
    case GarbageStaysWhole:
      return {"a = object; a.0 = object; a.0.0 = a; a.1 = object; unset a; collect"};
    case WeakUntilFreed:
      return {"routine R { b = deref w }; a = object R; a.0 = a; w = weakref a; unset a; collect",
              "routine R { b = deref w }; a = object R; w = weakref a; unset a; collect"};
    case NeverNests: return {"routine R { collect }; a = object R; a.0 = a; unset a; collect"};
    case CallsBackAtOnce:
      return {"cyclecheck 2; routine R { }; a = object; w = watcher KIND a R; unset a"};
    case SlicesFreeGarbage:
      return {"cyclecheck 3; a = object; a.0 = a; slice 1; unset a; repeat 4 { slice 1000 }",
              "cyclecheck 3; routine R { }; a = object R; a.0 = object R; a.0.0 = a; unset a; "
              "repeat 6 { slice 1000 }"};
    case SlicesEnd:
      return {
          "cyclecheck 3; a = object; a.0 = object; a.0.0 = a; repeat 260 { b = a.0; unset a.0; "
          "slice 1; a.0 = b; unset b; slice 1 }"};
    case SlicesAreShort:
      return {
          "cyclecheck 3; repeat 60 scaled { b = object; b.0 = a; b.1 = b; a = b }; repeat 240 "
          "scaled { slice 8 }; unset a, b; repeat 240 scaled { slice 8 }",
          "cyclecheck 3; a = array; repeat 60 scaled { a[] = object }; b = object; b.0 = b; b.1 = "
          "a; unset a; repeat 240 scaled { slice 8 }; unset b; repeat 240 scaled { slice 8 }"};
    case EntriesDieWithKeys:
      return {"m = weakmap; k = object; v = object; attach m k v; unset v; unset k"};
    case ReleasesAtOnce:
      return {
          "routine R { collect }; a = object; a.0 = object R; a.1 = object; a.1.0 = a.1; a.2 = "
          "object R; unset a"};
    case Ephemerons:
      return {
          "m = weakmap; k = object; v = object; v.0 = k; attach m k v; unset k; unset v; collect"};
    case AutomaticIsFull:
      return {
          "option root_buffer 2; a = object; a.0 = a; b = object; b.0 = b; c = object; c.0 = c; "
          "unset a; unset b; unset c"};
    case LeaksNothing:
      return {"cyclecheck 2; repeat 20 { a = object; a.0 = object; a.1 = a }; unset a; collect"};
    case CollectsByItself:
      return {"cyclecheck 2; option root_buffer 2; repeat 80 scaled { a = object; a.0 = a }"};
    case CollectsBySize:
      return {
          "cyclecheck 2; option root_buffer 64; repeat 10 scaled { a = object; a.0 = a; repeat 120 "
          "{ a.$i = object } }",
          "cyclecheck 2; option root_buffer 64; repeat 10 scaled { a = object; a.0 = a; a.1 = "
          "string 16000 }"};
    case WorkIsLinear:
      // The first is small, since a collector that fails it may be very slow on the others.
      return {
          "cyclecheck 2; f = object; a = f; repeat 40 scaled { b = object; a.0 = b; a = b; unset b "
          "}; repeat 40 scaled { f = f.0 }",
          "cyclecheck 2; repeat 250 scaled { b = object; b.0 = a; a = b }; repeat 250 scaled { a = "
          "a.0 }",
          "cyclecheck 2; option root_buffer 2; repeat 250 scaled { b = object; b.0 = a; a = b }"};
    case MemoryFollowsData:
      return {
          "cyclecheck 2; repeat 100 scaled { b = object; b.next = a; a = b; repeat 20 { b.$i = b } "
          "}"};
  }
  return {};
}

std::vector<PermissionQuestion> questions_about(Permission permission) {
  using enum model::Cause;
  switch (permission) {
    case Permission::Allocates:
      return {{"routine R { b = object }; a = object R; a.0 = a; unset a; collect", Crashed},
              {"routine R { b = object }; a = object R; unset a; collect", Crashed}};
    case Permission::Writes:
      return {
          {"routine R { b.0 = b }; b = object; a = object R; a.0 = a; unset a; collect", Crashed},
          {"routine R { b.0 = b }; b = object; a = object R; unset a; collect", Crashed}};
    case Permission::UsesThis:
      return {{"routine R { this.0.0.1 = object }; a = object R; a.0 = object R; a.0.0 = a; unset "
               "a; collect",
               WrongContents},
              {"routine R { this.0.0.1 = b }; b = object; a = object R; a.0 = object R; a.0.0 = a; "
               "unset a; "
               "collect",
               WrongContents}};
    case Permission::Resurrects:
      return {{"routine R { b = this }; a = object R; unset a; collect", FreedReachable},
              {"routine R { b = this }; a = object R; a.0 = a; unset a; collect; c = b.0"}};
    case Permission::Collects:
      return {
          {"routine R { collect }; a = object R; a.0 = a; unset a; collect"},
          {"routine R { collect }; a = object R; b = object; b.0 = b; unset b; unset a; collect"}};
    case Permission::MakesMortals:
      return {{"routine S { }; routine R { b = object S }; a = object R; a.0 = a; unset a; "
               "collect; unset b; collect",
               FreedUndestructed},
              {"routine S { }; routine R { b = object S }; a = object R; unset a; collect; unset "
               "b; collect",
               FreedUndestructed}};
    case Permission::LargeHeaps:
      return {
          {"cyclecheck 2; repeat 100000 { b = object; b.0 = a; a = b }; unset b; collect; unset "
           "a"}};
  }
  return {};
}

}  // namespace cyclecheck
