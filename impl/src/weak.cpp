#include "weak.h"

#include "core.h"

namespace rcheap::detail {

const List& WeakTable::entries_of(Cell* cell) const {
  if (kind_of(cell) == Kind::WeakMap) return static_cast<WeakMap*>(cell)->entries;
  return records_.find(cell)->second.entries;
}

WeakTable::Record& WeakTable::record_for(Object* object) {
  Record& record = records_[object];
  object->info |= kWeak;
  return record;
}

void WeakTable::drop_record_if_unused(Object* object) noexcept {
  const auto record = records_.find(object);
  if (record->second.reference != nullptr || !record->second.entries.empty()) return;
  records_.erase(record);
  object->info &= ~kWeak;
}

WeakReference* WeakTable::reference_to(Object* object) const {
  return has(object, kWeak) ? records_.find(object)->second.reference : nullptr;
}

void WeakTable::point(WeakReference* reference, Object* object) {
  record_for(object).reference = reference;
  reference->target = object;
}

void WeakTable::clear(WeakReference* reference) noexcept {
  Object* const object = std::exchange(reference->target, nullptr);
  if (object == nullptr) return;
  records_.find(object)->second.reference = nullptr;
  drop_record_if_unused(object);
}

WeakEntry* WeakTable::find(WeakMap* map, Object* key) {
  const auto found = entries_.find({map, key});
  return found == entries_.end() ? nullptr : &found->second;
}

WeakEntry& WeakTable::insert(WeakMap* map, Object* key) {
  Record& record = record_for(key);
  WeakEntry* entry = nullptr;
  try {
    entry = &entries_[{map, key}];
  } catch (const OutOfMemory&) {
    drop_record_if_unused(key);
    throw;
  }
  entry->in_map.entry = entry->in_key.entry = entry;
  entry->map = map;
  entry->key = key;
  map->entries.push_back(&entry->in_map);
  record.entries.push_back(&entry->in_key);
  ++map->size;
  core_.update_root_filter();
  return *entry;
}

Value WeakTable::remove(WeakEntry& entry) noexcept {
  Value value = std::move(entry.value);
  if (walk_ != nullptr && walk_->entry == &entry) walk_on_from(walk_);
  entry.in_map.unlink();
  entry.in_key.unlink();
  --entry.map->size;
  drop_record_if_unused(entry.key);
  entries_.erase({entry.map, entry.key});
  core_.update_root_filter();
  return value;
}

void WeakTable::shrink() noexcept {
  const auto fit = [](auto& table) {
    if (table.bucket_count() > 8 * table.size() + 64) table.rehash(0);
  };
  try {
    fit(records_);
    fit(entries_);
  } catch (const OutOfMemory&) {
    // The larger tables serve as well.
  }
}

std::size_t WeakTable::count_entries(Cell* cell, std::size_t most) const {
  if (kind_of(cell) == Kind::WeakMap) return static_cast<WeakMap*>(cell)->size;
  const List& entries = entries_of(cell);
  std::size_t count = 0;
  for (const Link* link = entries.front(); link != entries.end() && count <= most;
       link = link->next)
    ++count;
  return count;
}

// It goes backwards, so that new entries cannot keep it from ending.
void WeakTable::walk_on_from(const Link* link) noexcept {
  walk_ = nullptr;
  for (Link* at = link->previous; at != walked_->end() && walk_ == nullptr; at = at->previous) {
    if (static_cast<WeakLink*>(at)->entry != nullptr) walk_ = static_cast<WeakLink*>(at);
  }
}

void WeakTable::start_walk(Cell* cell) noexcept {
  if (!has(cell, kWeak)) return;
  walked_ = &entries_of(cell);
  walk_on_from(walked_->end());
}

WeakEntry& WeakTable::next_of_walk() noexcept {
  WeakEntry& entry = *walk_->entry;
  walk_on_from(walk_);
  return entry;
}

WeakEntry* WeakTable::any_entry(Cell* cell) const {
  if (!has(cell, kWeak)) return nullptr;
  const List& entries = entries_of(cell);
  return first_entry(entries, entries.front());
}

}  // namespace rcheap::detail
