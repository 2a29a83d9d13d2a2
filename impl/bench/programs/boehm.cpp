// The programs on the Boehm-Demers-Weiser collector, with its default options.
#include <gc/gc.h>
#include <gc/gc_allocator.h>

#include <new>
#include <unordered_map>
#include <vector>

#include "common.h"

namespace programs {
namespace {

template <typename T>
T* make(const T& value) {
  return new (GC_MALLOC(sizeof(T))) T(value);
}

template <typename T>
using Vector = std::vector<T, gc_allocator<T>>;

struct Tree {
  Tree *left, *right, *parent;
};

Tree* grow(Number nodes, Tree* parent) {
  Tree* const tree = make<Tree>({nullptr, nullptr, parent});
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
  const Tree* const kept = grow(values / 64, nullptr);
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
  Number number;
  Element *parent = nullptr, *first = nullptr, *last = nullptr;
  Element *previous = nullptr, *next = nullptr;
};

void append(Element* parent, Element* child) {
  child->parent = parent;
  child->previous = parent->last;
  (parent->last ? parent->last->next : parent->first) = child;
  parent->last = child;
}

void detach(Element* child) {
  (child->previous ? child->previous->next : child->parent->first) = child->next;
  (child->next ? child->next->previous : child->parent->last) = child->previous;
  child->parent = child->previous = child->next = nullptr;
}

void add_paragraph(Element* section, Number number) {
  Element* const paragraph = make<Element>({0});
  for (Number word = 0; word < 8; ++word) append(paragraph, make<Element>({number + word}));
  append(section, paragraph);
}

void document(Number values) {
  Element* const root = make<Element>({0});
  Vector<Element*> sections;
  for (Number turn = 0; turn < values / 370; ++turn) {
    append(root, sections.emplace_back(make<Element>({0})));
    for (Number i = 0; i < 4; ++i) add_paragraph(sections.back(), i);
    tick(turn);
  }
  Number answer = 0;
  for (Number turn = 0; turn < values / 5; ++turn) {
    Element* const section = any_of(sections);
    Element* paragraph = section->first;
    for (Number steps = random_below(4); steps > 0; --steps) paragraph = paragraph->next;
    if (turn % 2 == 0) {
      detach(paragraph);
      add_paragraph(section, turn);
    } else if (turn % 4 == 1) {
      Element* const other = any_of(sections);
      detach(paragraph);
      append(other, paragraph);
      paragraph = other->first;
      detach(paragraph);
      append(section, paragraph);
    } else {
      for (const Element* word = paragraph->first; word; word = word->next) answer += word->number;
    }
    tick(turn);
  }
  finish(answer);
}

struct Entry {
  std::string_view key, text;
  Entry *previous = nullptr, *next = nullptr;
};

std::string_view make_string(std::string_view text) {
  char* const characters = static_cast<char*>(GC_MALLOC_ATOMIC(text.size()));
  return {characters, text.copy(characters, text.size())};
}

void unlink(Entry* entry) {
  entry->previous->next = entry->next;
  entry->next->previous = entry->previous;
}

void cache(Number values) {
  const Number room = values / 30;
  Entry* const ring = make<Entry>({});
  ring->previous = ring->next = ring;
  std::unordered_map<std::string_view, Entry*, std::hash<std::string_view>, std::equal_to<>,
                     gc_allocator<std::pair<const std::string_view, Entry*>>>
      index;
  Number answer = 0;
  for (Number turn = 0; turn < values / 2; ++turn) {
    const std::string key = key_for(random_below(3 * room));
    Entry* entry = nullptr;
    if (const auto found = index.find(key); found != index.end()) {
      entry = found->second;
      unlink(entry);
      answer += std::ssize(entry->text);
    } else {
      entry = make<Entry>({make_string(key), make_string(text_for(key))});
      index.emplace(entry->key, entry);
    }
    entry->previous = ring;
    entry->next = ring->next;
    ring->next->previous = entry;
    ring->next = entry;
    if (std::ssize(index) > room) {
      Entry* const oldest = ring->previous;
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
  const Closure* closure = nullptr;
};

struct Scope {
  const Scope* outer;
  Value value;
};

struct Closure {
  const Code* body;
  const Scope* scope;
};

Value evaluate(const Code& code, const Scope* scope);

Value call(Value function, Value argument) {
  return evaluate(*function.closure->body, make<Scope>({function.closure->scope, argument}));
}

Value evaluate(const Code& code, const Scope* scope) {
  switch (code.op) {
    case Code::Constant: return {code.number};
    case Code::Variable:
      for (Number up = code.number; up > 0; --up) scope = scope->outer;
      return scope->value;
    case Code::Add: return {evaluate(*code.a, scope).number + evaluate(*code.b, scope).number};
    case Code::If: return evaluate(evaluate(*code.a, scope).number != 0 ? *code.b : *code.c, scope);
    case Code::Lambda: return {0, make<Closure>({code.a, scope})};
    case Code::Rec: {
      Scope* const own = make<Scope>({scope, {}});
      return own->value = {0, make<Closure>({code.a, own})};
    }
    default: return call(evaluate(*code.a, scope), evaluate(*code.b, scope));
  }
}

void interpreter(Number values) {
  Vector<Value> kept;
  Number answer = 0;
  for (Number turn = 0; turn < values / 10; ++turn) {
    const Value function = evaluate(script(), make<Scope>({nullptr, {turn}}));
    if (turn < values / 100) {
      kept.push_back(function);
    } else if (turn % 4 == 0) {
      any_of(kept) = function;
    }
    answer += call(turn % 2 == 0 ? function : any_of(kept), {2}).number;
    tick(turn);
  }
  finish(answer);
}

struct Vertex {
  Number number;
  Vertex *left = nullptr, *right = nullptr;
};

void graph(Number values) {
  Vector<Vertex*> live;
  for (Number turn = 0; turn < values / 10; ++turn) {
    live.push_back(make<Vertex>({turn}));
    tick(turn);
  }
  for (Vertex* const vertex : live) {
    vertex->left = any_of(live);
    vertex->right = any_of(live);
    tick(vertex->number);
  }
  Number answer = 0;
  for (Number turn = 0; turn < values * 3 / 10; ++turn) {
    Vertex* const a = make<Vertex>({1});
    Vertex* const b = make<Vertex>({2});
    Vertex* const c = make<Vertex>({3});
    a->left = b, b->left = c, c->left = a;
    c->right = any_of(live);
    answer += a->left->left->right->left->number;
    tick(turn);
  }
  finish(answer);
}

struct Splay {
  Number key;
  Splay *parent, *left = nullptr, *right = nullptr;
};

/// Lifts `node` above its parent.
void rotate(Splay*& root, Splay* node) {
  Splay* const parent = node->parent;
  Splay* const above = parent->parent;
  const bool is_left = parent->left == node;
  Splay*& inner = is_left ? node->right : node->left;
  (is_left ? parent->left : parent->right) = inner;
  if (inner) inner->parent = parent;
  inner = parent;
  (!above ? root : above->left == parent ? above->left : above->right) = node;
  parent->parent = node;
  node->parent = above;
}

void lift(Splay*& root, Splay* node) {
  while (Splay* const parent = node->parent) {
    if (Splay* const above = parent->parent)
      rotate(root, (above->left == parent) == (parent->left == node) ? parent : node);
    rotate(root, node);
  }
}

void splay(Number values) {
  Splay* root = make<Splay>({-1, nullptr});
  Number answer = 0;
  for (Number turn = 0; turn < values / 8; ++turn) {
    const Number key = random_below(values / 50);
    Splay* node = root;
    bool is_new = false;
    for (; node->key != key; ++answer) {
      Splay*& next = key < node->key ? node->left : node->right;
      if ((is_new = !next)) next = make<Splay>({key, node});
      node = next;
    }
    lift(root, node);
    if (!is_new) {
      Splay* const right = node->right;
      root = node = node->left;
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
  const Version *low, *high;
  Number sum;
};

const Version* add_one(const Version* old, Number index, Number size) {
  const Version* low = old ? old->low : nullptr;
  const Version* high = old ? old->high : nullptr;
  if (size > 1 && index < size / 2) low = add_one(low, index, size / 2);
  if (size > 1 && index >= size / 2) high = add_one(high, index - size / 2, size - size / 2);
  return make<Version>({low, high, old ? old->sum + 1 : 1});
}

void versions(Number values) {
  const Number size = values / 50;
  const Version* latest = nullptr;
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
  GC_INIT();
  return run(argc, argv, {trees, document, cache, interpreter, graph, splay, versions});
}
