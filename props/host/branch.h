// What the rigs of slices share.
#pragma once

#include <array>
#include <set>
#include <vector>

#include "host/rig.h"

namespace host {

/// What a slice may go over by: the fields of one object, or giving back one slab.
inline constexpr std::size_t kOvershoot = 40;

/// Its number is in the census for as long as it lives.
struct Branch {
  Branch(std::set<int>& its_census, int its_number) : census(its_census), number(its_number) {
    census.insert(number);
  }
  Branch(const Branch&) = delete;
  Branch& operator=(const Branch&) = delete;
  ~Branch() { census.erase(number); }
  void trace(rcheap::Tracer& tracer) { tracer(kids, more, fixed); }

  std::set<int>& census;
  int number;
  std::vector<rcheap::FieldOf<Branch>> kids, more;
  std::array<rcheap::FieldOf<Branch>, 1> fixed;
};

}  // namespace host
