// The model's values in words.
#pragma once

#include <string>
#include <vector>

#include "model/heap.h"
#include "model/violation.h"

namespace model {

const char* name_of(Kind kind);
/// The node of this kind and Node::number, such as "object 2".
std::string describe(Kind kind, std::uint32_t number);
/// Such as "object 2", "array #5", "7" or "null".
std::string describe(const Heap& heap, Value value);
inline std::string describe(const Heap& heap, Id id) { return describe(heap, heap.value_of(id)); }
/// The nodes, separated by commas; a long list is cut short.
std::string describe(const Heap& heap, const std::vector<Id>& ids);
/// A member's key; in a weak map, the key object.
std::string describe_key(const Heap& heap, const Node& node, std::uint32_t key);
/// Such as "[0: object 1, next: null]". A long list is cut short around the member at `focus`.
std::string describe_members(const Heap& heap, const Node& node, const std::vector<Member>& members,
                             std::size_t focus);
/// A shortest chain of holders that ends at `id`, such as "keep -> object 1 .next -> object 2".
/// It starts at a root if one reaches `id`, and otherwise at one of `also`.
std::string path_to(const Heap& heap, Id id, const std::vector<Id>& also = {});
/// What `dump` prints for `place`.
std::string dump(const Heap& heap, const Place& place);

/// Throws Violation, unless there are no `ids`: the subject did `deed` to them, and must not have.
void blame(const Heap& heap, Cause cause, const char* deed, const std::vector<Id>& ids,
           std::string_view reason);

}  // namespace model
