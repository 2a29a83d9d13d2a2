#pragma once

#include "rcheap/detail.h"

namespace rcheap::detail {

/// An intrusive circular list, so that queueing never allocates.
class List {
 public:
  List() : head_{&head_, &head_} {}
  List(const List&) = delete;
  List& operator=(const List&) = delete;

  bool empty() const { return head_.next == &head_; }
  Link* front() const { return head_.next; }
  const Link* end() const { return &head_; }

  void push_back(Link* link) {
    *link = {head_.previous, &head_};
    head_.previous->next = link;
    head_.previous = link;
  }

  void push_front(Link* link) { link->link_after(&head_); }

  /// REQUIRES: !empty().
  Link* pop_front() {
    Link* const link = head_.next;
    head_.next = link->next;
    link->next->previous = &head_;
    link->next = nullptr;
    return link;
  }

  /// REQUIRES: !empty().
  Link* pop_back() {
    Link* const link = head_.previous;
    link->unlink();
    return link;
  }

  /// Moves all of `other`, in order, ahead of this list's members.
  void prepend(List& other) {
    if (other.empty()) return;
    other.head_.previous->next = head_.next;
    head_.next->previous = other.head_.previous;
    head_.next = other.head_.next;
    head_.next->previous = &head_;
    other.head_ = {&other.head_, &other.head_};
  }

  /// `visit` may unlink the member it is given, and no other.
  template <typename Visit>
  void for_each(Visit visit) const {
    for (Link* link = front(); link != end();) {
      Link* const next = link->next;
      visit(link);
      link = next;
    }
  }

 private:
  Link head_;
};

}  // namespace rcheap::detail
