## The programs in Nim, for ORC. README.md describes each.
import std/[monotimes, os, strutils, tables, times]

var
  state = 1
  lastTick = getMonoTime()
  longestGap: Duration

proc randomBelow(bound: int): int =
  state = state * 48271 mod 2147483647
  state mod bound

proc tick() =
  let now = getMonoTime()
  longestGap = max(longestGap, now - lastTick)
  lastTick = now

proc tick(turn: int) {.inline.} =
  if turn mod 64 == 0: tick()

proc finish(answer: int) =
  tick()
  let seconds = cpuTime()
  let peak = readFile("/proc/self/status").split("VmHWM:")[1].splitWhitespace[0]
  echo answer, " ", seconds, " ", peak, " ", longestGap.inNanoseconds.float / 1e9
  quit()

type Tree = ref object
  left, right, parent: Tree

proc grow(nodes: int, parent: Tree): Tree =
  result = Tree(parent: parent)
  if nodes > 1: result.left = grow(nodes div 2, result)
  if nodes > 2: result.right = grow((nodes - 1) div 2, result)
  if nodes > 255: tick()

proc count(tree: Tree): int =
  result = 1
  if tree.left != nil: result += count(tree.left)
  if tree.right != nil: result += count(tree.right)
  if result > 255: tick()

proc trees(values: int) =
  let kept = grow(values div 64, nil)
  var answer = 0
  for nodes in [31, 511, values div 2048, values div 128]:
    for turn in 0 ..< values div 4 div nodes:
      answer += count(grow(nodes, nil))
      tick(turn)
  finish(answer + count(kept))

type Element = ref object
  parent, first, last, previous, next: Element
  number: int

proc append(parent, child: Element) =
  child.parent = parent
  child.previous = parent.last
  if parent.last != nil: parent.last.next = child else: parent.first = child
  parent.last = child

proc detach(child: Element) =
  if child.previous != nil: child.previous.next = child.next else: child.parent.first = child.next
  if child.next != nil: child.next.previous = child.previous else: child.parent.last = child.previous
  child.parent = nil
  child.previous = nil
  child.next = nil

proc addParagraph(section: Element, number: int) =
  let paragraph = Element()
  for word in 0 ..< 8: append(paragraph, Element(number: number + word))
  append(section, paragraph)

proc document(values: int) =
  let root = Element()
  var sections: seq[Element]
  for turn in 0 ..< values div 370:
    sections.add Element()
    append(root, sections[turn])
    for i in 0 ..< 4: addParagraph(sections[turn], i)
    tick(turn)
  var answer = 0
  for turn in 0 ..< values div 5:
    let section = sections[randomBelow(sections.len)]
    var paragraph = section.first
    for _ in 1 .. randomBelow(4): paragraph = paragraph.next
    if turn mod 2 == 0:
      detach(paragraph)
      addParagraph(section, turn)
    elif turn mod 4 == 1:
      let other = sections[randomBelow(sections.len)]
      detach(paragraph)
      append(other, paragraph)
      paragraph = other.first
      detach(paragraph)
      append(section, paragraph)
    else:
      var word = paragraph.first
      while word != nil:
        answer += word.number
        word = word.next
    tick(turn)
  finish(answer)

type Entry = ref object
  key, text: string
  previous, next: Entry

proc unlink(entry: Entry) =
  entry.previous.next = entry.next
  entry.next.previous = entry.previous

proc cache(values: int) =
  let room = values div 30
  let ring = Entry()
  ring.previous = ring
  ring.next = ring
  var index: Table[string, Entry]
  var answer = 0
  for turn in 0 ..< values div 2:
    let key = "key:" & $randomBelow(3 * room)
    var entry = index.getOrDefault(key)
    if entry != nil:
      unlink(entry)
      answer += entry.text.len
    else:
      entry = Entry(key: key, text: "the text that the cache keeps for " & key)
      index[key] = entry
    entry.previous = ring
    entry.next = ring.next
    ring.next.previous = entry
    ring.next = entry
    if index.len > room:
      let oldest = ring.previous
      unlink(oldest)
      index.del(oldest.key)
    tick(turn)
  finish(answer)

type
  Op = enum opConstant, opVariable, opAdd, opIf, opLambda, opRec, opCall
  Code {.acyclic.} = ref object
    op: Op
    number: int
    a, b, c: Code
  Value = object
    number: int
    closure: Closure
  Scope = ref object
    outer: Scope
    value: Value
  Closure = ref object
    body: Code
    scope: Scope

proc evaluate(code: Code, scope: Scope): Value

proc call(function, argument: Value): Value =
  evaluate(function.closure.body, Scope(outer: function.closure.scope, value: argument))

proc evaluate(code: Code, scope: Scope): Value =
  case code.op
  of opConstant: Value(number: code.number)
  of opVariable:
    var found {.cursor.} = scope
    for _ in 1 .. code.number: found = found.outer
    found.value
  of opAdd: Value(number: evaluate(code.a, scope).number + evaluate(code.b, scope).number)
  of opIf:
    if evaluate(code.a, scope).number != 0: evaluate(code.b, scope) else: evaluate(code.c, scope)
  of opLambda: Value(closure: Closure(body: code.a, scope: scope))
  of opRec:
    let own = Scope(outer: scope)
    own.value = Value(closure: Closure(body: code.a, scope: own))
    own.value
  of opCall: call(evaluate(code.a, scope), evaluate(code.b, scope))

proc interpreter(values: int) =
  proc up(steps: int): Code = Code(op: opVariable, number: steps)
  let adder = Code(op: opLambda, a: Code(op: opAdd, a: up(0), b: up(3)))
  let less = Code(op: opAdd, a: up(0), b: Code(op: opConstant, number: -1))
  let step = Code(op: opCall, a: adder, b: Code(op: opCall, a: up(1), b: less))
  let script = Code(op: opRec, a: Code(op: opIf, a: up(0), b: step, c: up(2)))
  var kept: seq[Value]
  var answer = 0
  for turn in 0 ..< values div 10:
    let function = evaluate(script, Scope(value: Value(number: turn)))
    if turn < values div 100:
      kept.add function
    elif turn mod 4 == 0:
      let place = randomBelow(kept.len)
      kept[place] = function
    let called = if turn mod 2 == 0: function else: kept[randomBelow(kept.len)]
    answer += call(called, Value(number: 2)).number
    tick(turn)
  finish(answer)

type Vertex = ref object
  left, right: Vertex
  number: int

proc graph(values: int) =
  var live: seq[Vertex]
  for turn in 0 ..< values div 10:
    live.add Vertex(number: turn)
    tick(turn)
  for vertex in live:
    vertex.left = live[randomBelow(live.len)]
    vertex.right = live[randomBelow(live.len)]
    tick(vertex.number)
  var answer = 0
  for turn in 0 ..< values * 3 div 10:
    let a = Vertex(number: 1, left: Vertex(number: 2, left: Vertex(number: 3)))
    a.left.left.left = a
    a.left.left.right = live[randomBelow(live.len)]
    answer += a.left.left.right.left.number
    tick(turn)
  finish(answer)

type Splay = ref object
  key: int
  parent, left, right: Splay

proc rotate(node: Splay) =
  let parent = node.parent
  let above = parent.parent
  if parent.left == node:
    parent.left = node.right
    if node.right != nil: node.right.parent = parent
    node.right = parent
  else:
    parent.right = node.left
    if node.left != nil: node.left.parent = parent
    node.left = parent
  if above != nil and above.left == parent: above.left = node
  elif above != nil: above.right = node
  parent.parent = node
  node.parent = above

proc lift(node: Splay) =
  while node.parent != nil:
    let parent = node.parent
    if parent.parent != nil:
      rotate(if (parent.parent.left == parent) == (parent.left == node): parent else: node)
    rotate(node)

proc splay(values: int) =
  var root = Splay(key: -1)
  var answer = 0
  for turn in 0 ..< values div 8:
    let key = randomBelow(values div 50)
    var node = root
    var isNew = false
    while node.key != key:
      isNew = (if key < node.key: node.left else: node.right) == nil
      if isNew and key < node.key: node.left = Splay(key: key, parent: node)
      elif isNew: node.right = Splay(key: key, parent: node)
      node = if key < node.key: node.left else: node.right
      inc answer
    lift(node)
    root = node
    if not isNew:
      let right = node.right
      node = node.left
      node.parent = nil
      while node.right != nil: node = node.right
      lift(node)
      root = node
      root.right = right
      if right != nil: right.parent = root
    tick(turn)
  finish(answer)

type Version {.acyclic.} = ref object
  low, high: Version
  sum: int

proc addOne(old: Version, index, size: int): Version =
  result = if old == nil: Version(sum: 1) else: Version(low: old.low, high: old.high, sum: old.sum + 1)
  let half = size div 2
  if size > 1 and index < half: result.low = addOne(result.low, index, half)
  if size > 1 and index >= half: result.high = addOne(result.high, index - half, size - half)

proc versions(values: int) =
  let size = values div 50
  var latest: Version
  var answer = 0
  for turn in 0 ..< values div 18:
    latest = addOne(latest, randomBelow(size), size)
    if latest.low != nil: answer += latest.low.sum
    tick(turn)
  finish(answer)

let values = parseInt(paramStr(2))
case paramStr(1)
of "trees": trees(values)
of "document": document(values)
of "cache": cache(values)
of "interpreter": interpreter(values)
of "graph": graph(values)
of "splay": splay(values)
of "versions": versions(values)
else: quit("no such program", 2)
