// The programs on rcheap, with pointers of one word and the default options but for SLICE_WORK.
#include <unordered_map>
#include <vector>

#include "common.h"
#include "pauses.h"
#include "rcheap/heap.h"

namespace programs {
namespace {

using rcheap::Borrowed;
using rcheap::Field;
using rcheap::FieldOf;
using rcheap::Ref;
using rcheap::Tracer;
using rcheap::Value;

template <typename T>
using Vector = std::vector<T, Logged<T>>;

rcheap::Heap heap({.slice_work = SLICE_WORK});

struct Tree {
  FieldOf<Tree> left, right, parent;
  void trace(Tracer& tracer) { tracer(left), tracer(right), tracer(parent); }
};

Ref<Tree> grow(Number nodes, Borrowed<Tree> parent) {
  Ref<Tree> tree = heap.make<Tree>();
  tree->parent = parent;
  if (nodes > 1) tree->left = grow(nodes / 2, tree);
  if (nodes > 2) tree->right = grow((nodes - 1) / 2, tree);
  if (nodes > 255) tick();
  return tree;
}

Number count(const Tree& tree) {
  const Number nodes =
      1 + (tree.left ? count(*tree.left) : 0) + (tree.right ? count(*tree.right) : 0);
  if (nodes > 255) tick();
  return nodes;
}

void trees(Number values) {
  const Ref<Tree> kept = grow(values / 64, nullptr);
  Number answer = 0;
  for (const Number nodes : tree_sizes(values)) {
    for (Number turn = 0; turn < values / 4 / nodes; ++turn) {
      answer += count(*grow(nodes, nullptr));
      tick(turn);
    }
  }
  finish(answer + count(*kept));
}

struct Element {
  explicit Element(Number its_number) : number(its_number) {}
  void trace(Tracer& tracer) {
    tracer(parent), tracer(first), tracer(last), tracer(previous), tracer(next);
  }
  FieldOf<Element> parent, first, last, previous, next;
  Number number;
};

void append(Borrowed<Element> parent, Borrowed<Element> child) {
  child->parent = parent;
  child->previous = parent->last;
  (parent->last ? parent->last->next : parent->first) = child;
  parent->last = child;
}

Ref<Element> detach(Ref<Element> child) {
  (child->previous ? child->previous->next : child->parent->first) = child->next;
  (child->next ? child->next->previous : child->parent->last) = child->previous;
  child->parent = child->previous = child->next = nullptr;
  return child;
}

void add_paragraph(Borrowed<Element> section, Number number) {
  const Ref<Element> paragraph = heap.make<Element>(0);
  for (Number i = 0; i < 8; ++i) {
    const Ref<Element> word = heap.make<Element>(number + i);
    append(paragraph, word);
  }
  append(section, paragraph);
}

void document(Number values) {
  const Ref<Element> root = heap.make<Element>(0);
  Vector<Ref<Element>> sections;
  for (Number turn = 0; turn < values / 370; ++turn) {
    append(root, sections.emplace_back(heap.make<Element>(0)));
    for (Number i = 0; i < 4; ++i) add_paragraph(sections.back(), i);
    tick(turn);
  }
  Number answer = 0;
  for (Number turn = 0; turn < values / 5; ++turn) {
    const Borrowed<Element> section = any_of(sections);
    Borrowed<Element> paragraph = section->first;
    for (Number steps = random_below(4); steps > 0; --steps) paragraph = paragraph->next;
    if (turn % 2 == 0) {
      detach(paragraph);
      add_paragraph(section, turn);
    } else if (turn % 4 == 1) {
      const Borrowed<Element> other = any_of(sections);
      Ref<Element> moved = detach(paragraph);
      append(other, moved);
      moved = detach(other->first);
      append(section, moved);
    } else {
      for (Borrowed<Element> word = paragraph->first; word; word = word->next)
        answer += word->number;
    }
    tick(turn);
  }
  finish(answer);
}

struct Entry {
  Entry(const Value& its_key, const Value& its_text) : key(its_key), text(its_text) {}
  void trace(Tracer& tracer) { tracer(key), tracer(text), tracer(previous), tracer(next); }
  Field key, text;
  FieldOf<Entry> previous, next;
};

void unlink(Borrowed<Entry> entry) {
  entry->previous->next = entry->next;
  entry->next->previous = entry->previous;
}

void cache(Number values) {
  const Number room = values / 30;
  const Ref<Entry> ring = heap.make<Entry>(nullptr, nullptr);
  ring->previous = ring->next = ring;
  std::unordered_map<std::string_view, Ref<Entry>, std::hash<std::string_view>, std::equal_to<>,
                     Logged<std::pair<const std::string_view, Ref<Entry>>>>
      index;
  Number answer = 0;
  for (Number turn = 0; turn < values / 2; ++turn) {
    const std::string key = key_for(random_below(3 * room));
    Borrowed<Entry> entry;
    if (const auto found = index.find(key); found != index.end()) {
      entry = found->second;
      unlink(entry);
      answer += std::ssize(entry->text.as_string());
    } else {
      Ref<Entry> made = heap.make<Entry>(heap.string(key), heap.string(text_for(key)));
      entry = made;
      index.emplace(entry->key.as_string(), std::move(made));
    }
    entry->previous = ring;
    entry->next = ring->next;
    ring->next->previous = entry;
    ring->next = entry;
    if (std::ssize(index) > room) {
      const Borrowed<Entry> oldest = ring->previous;
      unlink(oldest);
      index.erase(oldest->key.as_string());
    }
    tick(turn);
  }
  finish(answer);
}

struct Scope {
  Scope(Borrowed<Scope> its_outer, const Value& its_value) : outer(its_outer), value(its_value) {}
  void trace(Tracer& tracer) { tracer(outer), tracer(value); }
  FieldOf<Scope> outer;
  Field value;
};

struct Closure {
  Closure(const Code* its_body, Borrowed<Scope> its_scope) : body(its_body), scope(its_scope) {}
  void trace(Tracer& tracer) { tracer(scope); }
  const Code* body;
  FieldOf<Scope> scope;
};

Value evaluate(const Code& code, Borrowed<Scope> scope);

Value call(const Value& function, const Value& argument) {
  const Closure& closure = *function.native<Closure>();
  const Ref<Scope> scope = heap.make<Scope>(closure.scope, argument);
  return evaluate(*closure.body, scope);
}

Value evaluate(const Code& code, Borrowed<Scope> scope) {
  switch (code.op) {
    case Code::Constant: return code.number;
    case Code::Variable: {
      const Scope* found = &*scope;
      for (Number up = code.number; up > 0; --up) found = &*found->outer;
      return found->value;
    }
    case Code::Add:
      return evaluate(*code.a, scope).as_integer() + evaluate(*code.b, scope).as_integer();
    case Code::If:
      return evaluate(evaluate(*code.a, scope).as_integer() != 0 ? *code.b : *code.c, scope);
    case Code::Lambda: return heap.make<Closure>(code.a, scope);
    case Code::Rec: {
      const Ref<Scope> own = heap.make<Scope>(scope, nullptr);
      return own->value = heap.make<Closure>(code.a, own);
    }
    default: return call(evaluate(*code.a, scope), evaluate(*code.b, scope));
  }
}

void interpreter(Number values) {
  Vector<Value> kept;
  Number answer = 0;
  for (Number turn = 0; turn < values / 10; ++turn) {
    const Ref<Scope> scope = heap.make<Scope>(nullptr, turn);
    const Value function = evaluate(script(), scope);
    if (turn < values / 100) {
      kept.push_back(function);
    } else if (turn % 4 == 0) {
      any_of(kept) = function;
    }
    answer += call(turn % 2 == 0 ? function : any_of(kept), 2).as_integer();
    tick(turn);
  }
  finish(answer);
}

struct Vertex {
  explicit Vertex(Number its_number) : number(its_number) {}
  void trace(Tracer& tracer) { tracer(left), tracer(right); }
  FieldOf<Vertex> left, right;
  Number number;
};

void graph(Number values) {
  Vector<Ref<Vertex>> live;
  for (Number turn = 0; turn < values / 10; ++turn) {
    live.push_back(heap.make<Vertex>(turn));
    tick(turn);
  }
  for (const Ref<Vertex>& vertex : live) {
    vertex->left = any_of(live);
    vertex->right = any_of(live);
    tick(vertex->number);
  }
  Number answer = 0;
  for (Number turn = 0; turn < values * 3 / 10; ++turn) {
    const Ref<Vertex> a = heap.make<Vertex>(1);
    const Ref<Vertex> b = heap.make<Vertex>(2);
    const Ref<Vertex> c = heap.make<Vertex>(3);
    a->left = b, b->left = c, c->left = a;
    c->right = any_of(live);
    answer += a->left->left->right->left->number;
    tick(turn);
  }
  finish(answer);
}

struct Splay {
  Splay(Number its_key, Borrowed<Splay> its_parent) : key(its_key), parent(its_parent) {}
  void trace(Tracer& tracer) { tracer(parent), tracer(left), tracer(right); }
  Number key;
  FieldOf<Splay> parent, left, right;
};

/// Lifts `node` above its parent. The edges only change places.
void rotate(FieldOf<Splay>& root, Borrowed<Splay> node) {
  Splay& lower = *node;
  const Borrowed<Splay> parent = lower.parent;
  Splay& upper = *parent;
  Splay* const above = upper.parent ? &*upper.parent : nullptr;
  const bool is_left = upper.left == node;
  FieldOf<Splay>& inner = is_left ? lower.right : lower.left;
  lower.parent.swap(upper.parent);
  if (inner) {
    inner->parent.swap(upper.parent);
  } else {
    upper.parent = node;
  }
  inner.swap(is_left ? upper.left : upper.right);
  inner.swap(above == nullptr ? root : above->left == parent ? above->left : above->right);
}

void lift(FieldOf<Splay>& root, Borrowed<Splay> node) {
  while (const Borrowed<Splay> parent = node->parent) {
    if (const Borrowed<Splay> above = parent->parent)
      rotate(root, (above->left == parent) == (parent->left == node) ? parent : node);
    rotate(root, node);
  }
}

void splay(Number values) {
  FieldOf<Splay> root = heap.make<Splay>(-1, nullptr);
  Number answer = 0;
  for (Number turn = 0; turn < values / 8; ++turn) {
    const Number key = random_below(values / 50);
    Borrowed<Splay> node = root;
    bool is_new = false;
    for (; node->key != key; ++answer) {
      Splay& here = *node;
      FieldOf<Splay>& next = key < here.key ? here.left : here.right;
      if ((is_new = !next)) next = heap.make<Splay>(key, node);
      node = next;
    }
    lift(root, node);
    if (!is_new) {
      const Ref<Splay> right = node->right.take();
      node = node->left;
      root = node;
      node->parent = nullptr;
      while (node->right) node = node->right;
      lift(root, node);
      node->right = right;
      if (right) right->parent = node;
    }
    tick(turn);
  }
  finish(answer);
}

struct Version {
  Version(Borrowed<Version> its_low, Borrowed<Version> its_high, Number its_sum)
      : low(its_low), high(its_high), sum(its_sum) {}
  void trace(Tracer& tracer) { tracer(low), tracer(high); }
  FieldOf<Version> low, high;
  Number sum;
};

/// A copy of `old`, which may be null, with 1 added at `index` of its `size` places.
Ref<Version> add_one(Borrowed<Version> old, Number index, Number size) {
  Borrowed<Version> low = old ? Borrowed<Version>(old->low) : nullptr;
  Borrowed<Version> high = old ? Borrowed<Version>(old->high) : nullptr;
  Ref<Version> copy;
  if (size > 1 && index < size / 2) low = copy = add_one(low, index, size / 2);
  if (size > 1 && index >= size / 2) high = copy = add_one(high, index - size / 2, size - size / 2);
  return heap.make<Version>(low, high, old ? old->sum + 1 : 1);
}

void versions(Number values) {
  heap.define_native<Version>({.name = "Version", .acyclic = true});
  const Number size = values / 50;
  Ref<Version> latest;
  Number answer = 0;
  for (Number turn = 0; turn < values / 18; ++turn) {
    latest = add_one(latest, random_below(size), size);
    answer += latest->low ? latest->low->sum : 0;
    tick(turn);
  }
  pause_log.release_structure = [&] { latest = nullptr; };
  finish(answer);
}

}  // namespace
}  // namespace programs

int main(int argc, char** argv) {
  using namespace programs;
  if (SLICE_WORK != 0) {
    note_gap = [](Seconds gap) { pause_log.note_gap(gap, heap.statistics()); };
    print_pauses = [] { pause_log.print(heap.statistics()); };
  }
  return run(argc, argv, {trees, document, cache, interpreter, graph, splay, versions});
}
