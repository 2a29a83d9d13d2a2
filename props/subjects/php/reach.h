// Sets of the model's nodes, in which the causes of PHP's divergences are stated.
#pragma once

#include <set>
#include <vector>

#include "model/heap.h"

namespace cyclecheck {

using Ids = std::set<model::Id>;

/// The nodes that are alive, and in `some` but not in `others`.
Ids difference(const model::Heap& heap, const std::vector<bool>& some,
               const std::vector<bool>& others);
/// What neither the roots nor `also` reach.
Ids garbage_without(const model::Heap& heap, const std::vector<model::Id>& also = {});
/// The same heap, if a weak map held its values whatever their keys.
model::Heap with_strong_maps(model::Heap heap);
/// `ids` and what depends on them: their members, and the entries of which they are map or key.
Ids dependants(model::Heap heap, const Ids& ids);
/// Whether there are `values`, and all are in `ids`.
bool covers(const Ids& ids, const std::vector<model::Id>& values);

}  // namespace cyclecheck
