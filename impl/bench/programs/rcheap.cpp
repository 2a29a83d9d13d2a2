// The programs on rcheap, with typed handles and the default options but for SLICE_WORK.
#include <unordered_map>
#include <vector>

#include "common.h"
#include "rcheap/heap.h"

namespace programs {
namespace {

using rcheap::Borrowed;
using rcheap::Field;
using rcheap::FieldOf;
using rcheap::Handle;
using rcheap::Ref;
using rcheap::Tracer;
using rcheap::Value;

rcheap::Heap heap({.slice_work = SLICE_WORK});

struct Tree {
  FieldOf<Tree> left, right, parent;
  void trace(Tracer& tracer) { tracer(left), tracer(right), tracer(parent); }
};

Handle<Tree> grow(Number nodes, const Handle<Tree>& parent) {
  Handle<Tree> tree = heap.make<Tree>();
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
  const Handle<Tree> kept = grow(values / 64, nullptr);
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

void append(const Handle<Element>& parent, const Handle<Element>& child) {
  child->parent = parent;
  child->previous = parent->last;
  (parent->last ? parent->last->next : parent->first) = child;
  parent->last = child;
}

void detach(const Handle<Element>& child) {
  (child->previous ? child->previous->next : child->parent->first) = child->next;
  (child->next ? child->next->previous : child->parent->last) = child->previous;
  child->parent = child->previous = child->next = nullptr;
}

void add_paragraph(const Handle<Element>& section, Number number) {
  const Handle<Element> paragraph = heap.make<Element>(0);
  for (Number word = 0; word < 8; ++word) append(paragraph, heap.make<Element>(number + word));
  append(section, paragraph);
}

void document(Number values) {
  const Handle<Element> root = heap.make<Element>(0);
  std::vector<Handle<Element>> sections;
  for (Number turn = 0; turn < values / 370; ++turn) {
    append(root, sections.emplace_back(heap.make<Element>(0)));
    for (Number i = 0; i < 4; ++i) add_paragraph(sections.back(), i);
    tick(turn);
  }
  Number answer = 0;
  for (Number turn = 0; turn < values / 5; ++turn) {
    const Handle<Element>& section = any_of(sections);
    Handle<Element> paragraph = section->first;
    for (Number steps = random_below(4); steps > 0; --steps) paragraph = paragraph->next;
    if (turn % 2 == 0) {
      detach(paragraph);
      add_paragraph(section, turn);
    } else if (turn % 4 == 1) {
      const Handle<Element>& other = any_of(sections);
      detach(paragraph);
      append(other, paragraph);
      paragraph = other->first;
      detach(paragraph);
      append(section, paragraph);
    } else {
      for (Handle<Element> word = paragraph->first; word; word = word->next) answer += word->number;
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

void unlink(const Handle<Entry>& entry) {
  entry->previous->next = entry->next;
  entry->next->previous = entry->previous;
}

void cache(Number values) {
  const Number room = values / 30;
  const Handle<Entry> ring = heap.make<Entry>(nullptr, nullptr);
  ring->previous = ring->next = ring;
  std::unordered_map<std::string_view, Handle<Entry>> index;
  Number answer = 0;
  for (Number turn = 0; turn < values / 2; ++turn) {
    const std::string key = key_for(random_below(3 * room));
    Handle<Entry> entry;
    if (const auto found = index.find(key); found != index.end()) {
      entry = found->second;
      unlink(entry);
      answer += std::ssize(entry->text.as_string());
    } else {
      entry = heap.make<Entry>(heap.string(key), heap.string(text_for(key)));
      index.emplace(entry->key.as_string(), entry);
    }
    entry->previous = ring;
    entry->next = ring->next;
    ring->next->previous = entry;
    ring->next = entry;
    if (std::ssize(index) > room) {
      const Handle<Entry> oldest = ring->previous;
      unlink(oldest);
      index.erase(oldest->key.as_string());
    }
    tick(turn);
  }
  finish(answer);
}

struct Scope {
  Scope(const Handle<Scope>& its_outer, const Value& its_value)
      : outer(its_outer), value(its_value) {}
  void trace(Tracer& tracer) { tracer(outer), tracer(value); }
  FieldOf<Scope> outer;
  Field value;
};

struct Closure {
  Closure(const Code* its_body, const Handle<Scope>& its_scope)
      : body(its_body), scope(its_scope) {}
  void trace(Tracer& tracer) { tracer(scope); }
  const Code* body;
  FieldOf<Scope> scope;
};

Value evaluate(const Code& code, const Handle<Scope>& scope);

Value call(const Value& function, const Value& argument) {
  const Closure& closure = *function.native<Closure>();
  return evaluate(*closure.body, heap.make<Scope>(closure.scope, argument));
}

Value evaluate(const Code& code, const Handle<Scope>& scope) {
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
      const Handle<Scope> own = heap.make<Scope>(scope, nullptr);
      return own->value = heap.make<Closure>(code.a, own);
    }
    default: return call(evaluate(*code.a, scope), evaluate(*code.b, scope));
  }
}

void interpreter(Number values) {
  std::vector<Value> kept;
  Number answer = 0;
  for (Number turn = 0; turn < values / 10; ++turn) {
    const Value function = evaluate(script(), heap.make<Scope>(nullptr, turn));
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
  std::vector<Handle<Vertex>> live;
  for (Number turn = 0; turn < values / 10; ++turn) {
    live.push_back(heap.make<Vertex>(turn));
    tick(turn);
  }
  for (const Handle<Vertex>& vertex : live) {
    vertex->left = any_of(live);
    vertex->right = any_of(live);
    tick(vertex->number);
  }
  Number answer = 0;
  for (Number turn = 0; turn < values * 3 / 10; ++turn) {
    const Handle<Vertex> a = heap.make<Vertex>(1);
    const Handle<Vertex> b = heap.make<Vertex>(2);
    const Handle<Vertex> c = heap.make<Vertex>(3);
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
  const Borrowed<Splay> parent = node->parent;
  const Borrowed<Splay> above = parent->parent;
  const bool is_left = parent->left == node;
  FieldOf<Splay>& inner = is_left ? node->right : node->left;
  node->parent.swap(parent->parent);
  if (inner) {
    inner->parent.swap(parent->parent);
  } else {
    parent->parent = node;
  }
  inner.swap(is_left ? parent->left : parent->right);
  inner.swap(!above ? root : above->left == parent ? above->left : above->right);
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
      FieldOf<Splay>& next = key < node->key ? node->left : node->right;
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
  Version(const Handle<Version>& its_low, const Handle<Version>& its_high, Number its_sum)
      : low(its_low), high(its_high), sum(its_sum) {}
  void trace(Tracer& tracer) { tracer(low), tracer(high); }
  FieldOf<Version> low, high;
  Number sum;
};

/// A copy of `old`, which may be null, with 1 added at `index` of its `size` places.
Handle<Version> add_one(const Handle<Version>& old, Number index, Number size) {
  Handle<Version> low = old ? old->low : nullptr;
  Handle<Version> high = old ? old->high : nullptr;
  if (size > 1 && index < size / 2) low = add_one(low, index, size / 2);
  if (size > 1 && index >= size / 2) high = add_one(high, index - size / 2, size - size / 2);
  return heap.make<Version>(low, high, old ? old->sum + 1 : 1);
}

void versions(Number values) {
  heap.define_native<Version>({.name = "Version", .acyclic = true});
  const Number size = values / 50;
  Handle<Version> latest;
  Number answer = 0;
  for (Number turn = 0; turn < values / 18; ++turn) {
    latest = add_one(latest, random_below(size), size);
    answer += latest->low ? latest->low->sum : 0;
    tick(turn);
  }
  finish(answer);
}

}  // namespace
}  // namespace programs

int main(int argc, char** argv) {
  using namespace programs;
  collectors_pause = []() -> std::chrono::duration<double> {
    return heap.statistics().longest_pause;
  };
  return run(argc, argv, {trees, document, cache, interpreter, graph, splay, versions});
}
