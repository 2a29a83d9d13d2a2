// The programs on std::shared_ptr. Weak links, or a reset by hand, break the cycles.
#include <memory>
#include <unordered_map>
#include <utility>
#include <vector>

#include "common.h"

namespace programs {
namespace {

using std::make_shared;
using std::shared_ptr;
using std::weak_ptr;

struct Tree {
  shared_ptr<Tree> left, right;
  weak_ptr<Tree> parent;
};

shared_ptr<Tree> grow(Number nodes, const shared_ptr<Tree>& parent) {
  auto tree = make_shared<Tree>();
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
  const shared_ptr<Tree> kept = grow(values / 64, nullptr);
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
  shared_ptr<Element> first, last, next;
  weak_ptr<Element> parent, previous;
  Number number;
};

void append(const shared_ptr<Element>& parent, const shared_ptr<Element>& child) {
  child->parent = parent;
  child->previous = parent->last;
  (parent->last ? parent->last->next : parent->first) = child;
  parent->last = child;
}

void detach(const shared_ptr<Element>& child) {
  const shared_ptr<Element> parent = child->parent.lock();
  const shared_ptr<Element> previous = child->previous.lock();
  (previous ? previous->next : parent->first) = child->next;
  if (child->next) child->next->previous = previous;
  if (!child->next) parent->last = previous;
  child->parent = child->previous = child->next = nullptr;
}

void add_paragraph(const shared_ptr<Element>& section, Number number) {
  const auto paragraph = make_shared<Element>(0);
  for (Number word = 0; word < 8; ++word) append(paragraph, make_shared<Element>(number + word));
  append(section, paragraph);
}

void document(Number values) {
  const auto root = make_shared<Element>(0);
  std::vector<shared_ptr<Element>> sections;
  for (Number turn = 0; turn < values / 370; ++turn) {
    append(root, sections.emplace_back(make_shared<Element>(0)));
    for (Number i = 0; i < 4; ++i) add_paragraph(sections.back(), i);
    tick(turn);
  }
  Number answer = 0;
  for (Number turn = 0; turn < values / 5; ++turn) {
    const shared_ptr<Element>& section = any_of(sections);
    shared_ptr<Element> paragraph = section->first;
    for (Number steps = random_below(4); steps > 0; --steps) paragraph = paragraph->next;
    if (turn % 2 == 0) {
      detach(paragraph);
      add_paragraph(section, turn);
    } else if (turn % 4 == 1) {
      const shared_ptr<Element>& other = any_of(sections);
      detach(paragraph);
      append(other, paragraph);
      paragraph = other->first;
      detach(paragraph);
      append(section, paragraph);
    } else {
      for (auto word = paragraph->first; word; word = word->next) answer += word->number;
    }
    tick(turn);
  }
  finish(answer);
}

/// An entry leaves the ring before it is dropped, which breaks its cycles.
struct Entry {
  Entry(std::string its_key, std::string its_text)
      : key(std::move(its_key)), text(std::move(its_text)) {}
  std::string key, text;
  shared_ptr<Entry> previous, next;
};

void unlink(const shared_ptr<Entry>& entry) {
  entry->previous->next = entry->next;
  entry->next->previous = entry->previous;
}

void cache(Number values) {
  const Number room = values / 30;
  const auto ring = make_shared<Entry>("", "");
  ring->previous = ring->next = ring;
  std::unordered_map<std::string_view, shared_ptr<Entry>> index;
  Number answer = 0;
  for (Number turn = 0; turn < values / 2; ++turn) {
    const std::string key = key_for(random_below(3 * room));
    shared_ptr<Entry> entry;
    if (const auto found = index.find(key); found != index.end()) {
      entry = found->second;
      unlink(entry);
      answer += std::ssize(entry->text);
    } else {
      entry = make_shared<Entry>(key, text_for(key));
      index.emplace(entry->key, entry);
    }
    entry->previous = ring;
    entry->next = ring->next;
    ring->next->previous = entry;
    ring->next = entry;
    if (std::ssize(index) > room) {
      const shared_ptr<Entry> oldest = ring->previous;
      unlink(oldest);
      index.erase(oldest->key);
    }
    tick(turn);
  }
  finish(answer);
}

struct Closure;

struct Value {
  Number number = 0;
  shared_ptr<Closure> closure = nullptr;
};

struct Scope {
  Scope(shared_ptr<Scope> its_outer, Value its_value)
      : outer(std::move(its_outer)), value(std::move(its_value)) {}
  shared_ptr<Scope> outer;
  Value value;
};

struct Closure {
  Closure(const Code* its_body, shared_ptr<Scope> its_scope)
      : body(its_body), scope(std::move(its_scope)) {}
  const Code* body;
  shared_ptr<Scope> scope;
};

Value evaluate(const Code& code, const shared_ptr<Scope>& scope);

Value call(const Value& function, Value argument) {
  const Closure& closure = *function.closure;
  return evaluate(*closure.body, make_shared<Scope>(closure.scope, std::move(argument)));
}

Value evaluate(const Code& code, const shared_ptr<Scope>& scope) {
  switch (code.op) {
    case Code::Constant: return {code.number};
    case Code::Variable: {
      const Scope* found = scope.get();
      for (Number up = code.number; up > 0; --up) found = found->outer.get();
      return found->value;
    }
    case Code::Add: return {evaluate(*code.a, scope).number + evaluate(*code.b, scope).number};
    case Code::If: return evaluate(evaluate(*code.a, scope).number != 0 ? *code.b : *code.c, scope);
    case Code::Lambda: return {0, make_shared<Closure>(code.a, scope)};
    case Code::Rec: {
      const auto own = make_shared<Scope>(scope, Value{});
      return own->value = {0, make_shared<Closure>(code.a, own)};
    }
    default: return call(evaluate(*code.a, scope), evaluate(*code.b, scope));
  }
}

void interpreter(Number values) {
  std::vector<Value> kept;
  Number answer = 0;
  for (Number turn = 0; turn < values / 10; ++turn) {
    const Value function = evaluate(script(), make_shared<Scope>(nullptr, Value{turn}));
    Value dropped;
    if (turn < values / 100) {
      kept.push_back(function);
    } else {
      dropped = turn % 4 == 0 ? std::exchange(any_of(kept), function) : function;
    }
    answer += call(turn % 2 == 0 ? function : any_of(kept), {2}).number;
    if (dropped.closure) dropped.closure->scope->value = {};
    tick(turn);
  }
  finish(answer);
}

struct Vertex {
  explicit Vertex(Number its_number) : number(its_number) {}
  shared_ptr<Vertex> left, right;
  Number number;
};

void graph(Number values) {
  std::vector<shared_ptr<Vertex>> live;
  for (Number turn = 0; turn < values / 10; ++turn) {
    live.push_back(make_shared<Vertex>(turn));
    tick(turn);
  }
  for (const shared_ptr<Vertex>& vertex : live) {
    vertex->left = any_of(live);
    vertex->right = any_of(live);
    tick(vertex->number);
  }
  Number answer = 0;
  for (Number turn = 0; turn < values * 3 / 10; ++turn) {
    const auto a = make_shared<Vertex>(1);
    const auto b = make_shared<Vertex>(2);
    const auto c = make_shared<Vertex>(3);
    a->left = b, b->left = c, c->left = a;
    c->right = any_of(live);
    answer += a->left->left->right->left->number;
    c->left = nullptr;
    tick(turn);
  }
  finish(answer);
}

/// A parent link is a plain pointer, since the parent owns its child.
struct Splay {
  Splay(Number its_key, Splay* its_parent) : key(its_key), parent(its_parent) {}
  Number key;
  Splay* parent;
  shared_ptr<Splay> left, right;
};

/// Lifts `node` above its parent.
void rotate(shared_ptr<Splay>& root, Splay* node) {
  Splay* const parent = node->parent;
  Splay* const above = parent->parent;
  const bool is_left = parent->left.get() == node;
  shared_ptr<Splay>& inner = is_left ? node->right : node->left;
  if (inner) inner->parent = parent;
  inner.swap(is_left ? parent->left : parent->right);
  inner.swap(!above ? root : above->left.get() == parent ? above->left : above->right);
  parent->parent = node;
  node->parent = above;
}

void lift(shared_ptr<Splay>& root, Splay* node) {
  while (Splay* const parent = node->parent) {
    if (Splay* const above = parent->parent)
      rotate(root, (above->left.get() == parent) == (parent->left.get() == node) ? parent : node);
    rotate(root, node);
  }
}

void splay(Number values) {
  auto root = make_shared<Splay>(-1, nullptr);
  Number answer = 0;
  for (Number turn = 0; turn < values / 8; ++turn) {
    const Number key = random_below(values / 50);
    Splay* node = root.get();
    bool is_new = false;
    for (; node->key != key; ++answer) {
      shared_ptr<Splay>& next = key < node->key ? node->left : node->right;
      if ((is_new = !next)) next = make_shared<Splay>(key, node);
      node = next.get();
    }
    lift(root, node);
    if (!is_new) {
      shared_ptr<Splay> right = std::move(node->right);
      root = std::move(node->left);
      node = root.get();
      node->parent = nullptr;
      while (node->right) node = node->right.get();
      lift(root, node);
      if (right) right->parent = node;
      node->right = std::move(right);
    }
    tick(turn);
  }
  finish(answer);
}

struct Version {
  Version(shared_ptr<Version> its_low, shared_ptr<Version> its_high, Number its_sum)
      : low(std::move(its_low)), high(std::move(its_high)), sum(its_sum) {}
  shared_ptr<Version> low, high;
  Number sum;
};

shared_ptr<Version> add_one(const shared_ptr<Version>& old, Number index, Number size) {
  shared_ptr<Version> low = old ? old->low : nullptr;
  shared_ptr<Version> high = old ? old->high : nullptr;
  if (size > 1 && index < size / 2) low = add_one(low, index, size / 2);
  if (size > 1 && index >= size / 2) high = add_one(high, index - size / 2, size - size / 2);
  return make_shared<Version>(std::move(low), std::move(high), old ? old->sum + 1 : 1);
}

void versions(Number values) {
  const Number size = values / 50;
  shared_ptr<Version> latest;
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
  return run(argc, argv, {trees, document, cache, interpreter, graph, splay, versions});
}
