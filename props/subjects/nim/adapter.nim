## Nim's ORC as a subject, through the C interface.

type
  Host {.importc: "cyclecheck_host", header: "cyclecheck/subject_c.h".} = object
    freed, destruct: proc (node: pointer) {.cdecl, raises: [], gcsafe.}
    option: proc (key: cstring): cstring {.cdecl, raises: [], gcsafe.}
    keyCount {.importc: "key_count".}: uint32

  Collector {.importc: "cyclecheck_collector", header: "cyclecheck/subject_c.h".} = object
    version: uint32
    hasDestructors {.importc: "has_destructors".}: bool
    name, profile: cstring
    start, make, retain, release, get, exchange, collect, count: pointer
    knownDivergence {.importc: "known_divergence".}: pointer
    checkOption {.importc: "check_option".}: pointer

  Node = ref NodeObject
  NodeObject = object
    hasDestructor: bool
    edges: seq[Node]

  ## What ORC keeps just before each object.
  Header = object
    count: int     # one less than the holders, shifted past four bits of flags
    rootIndex: int # from 1; 0 if it is not among the possible roots

var
  host: ptr Host
  nodes: seq[pointer] # not yet freed; none of these is a holder
  lost: seq[pointer]  # those of them that should be possible roots, and are not
  collections: int    # in progress
  hasReentered: bool

proc remove(list: var seq[pointer], node: pointer) =
  let index = list.find(node)
  if index >= 0:
    list.del(index)

proc `=destroy`(node: var NodeObject) =
  if node.hasDestructor:
    host.destruct(addr node)
  host.freed(addr node)
  nodes.remove(addr node)
  lost.remove(addr node)
  `=destroy`(node.edges)

proc header(node: pointer): ptr Header = cast[ptr Header](cast[int](node) - sizeof(Header))

proc edge(node: pointer, key: uint32): ptr pointer =
  cast[ptr pointer](addr cast[ptr NodeObject](node).edges[key])

proc start(given: ptr Host) {.cdecl.} =
  host = given
  nodes.setLen(0)
  lost.setLen(0)
  hasReentered = false
  GC_disableOrc()

proc make(hasDestructor: bool): pointer {.cdecl.} =
  var node = Node(hasDestructor: hasDestructor, edges: newSeq[Node](host.keyCount))
  result = cast[pointer](node)
  wasMoved(node) # its count is now the caller's
  nodes.add result

proc retain(node: pointer) {.cdecl.} = GC_ref(cast[Node](node))

proc release(node: pointer) {.cdecl.} =
  if header(node).rootIndex == 0:
    lost.remove(node) # this makes it a possible root again
  GC_unref(cast[Node](node))

proc get(node: pointer, key: uint32): pointer {.cdecl.} = edge(node, key)[]

proc exchange(node: pointer, key: uint32, value: pointer): pointer {.cdecl.} =
  result = edge(node, key)[]
  edge(node, key)[] = value

proc count(node: pointer): uint64 {.cdecl.} = uint64(header(node).count shr 4) + 1

proc noteLostRoots() =
  ## A possible root that a destructor makes during a collection is thrown away with the buffer, and
  ## stays marked as buffered. The loss is a leak. The stale mark corrupts the next buffer, which
  ## would end most sequences in a crash, so it is cleared unless the user asks otherwise.
  if GC_prepareOrc() != 0:
    return
  for node in nodes:
    if header(node).rootIndex != 0:
      lost.remove(node)
      lost.add node
      if $host.option("stale-marks") != "keep":
        header(node).rootIndex = 0

proc collect() {.cdecl.} =
  hasReentered = hasReentered or collections > 0
  inc collections
  GC_runOrc()
  GC_disableOrc() # a run lowers the threshold again
  dec collections
  noteLostRoots()

proc knownDivergence(rule: cstring): cstring {.cdecl.} =
  if hasReentered:
    result = "collection-reenters"
  elif lost.len > 0 and $rule in ["garbage-kept", "shutdown"]:
    result = "lost-roots"

proc checkOption(key, value: cstring): cstring {.cdecl.} =
  if $key != "stale-marks" or $value notin ["keep", "clear"]:
    result = "the one option is stale-marks, which is keep or clear"

let collector = Collector(
  version: 1, hasDestructors: true, name: "Nim " & NimVersion & " ORC",
  profile: "waive waits-for-destructors destructs-in-turn releases-at-once; " &
           "forbid destructor-uses-this destructor-resurrects destructor-collects",
  start: start, make: make, retain: retain, release: release, get: get, exchange: exchange,
  collect: collect, count: count, knownDivergence: knownDivergence, checkOption: checkOption)

proc describe(): pointer {.cdecl, exportc: "nim_collector".} = unsafeAddr collector

{.emit: """
const cyclecheck_collector* cyclecheck_c_plugin(void) { return nim_collector(); }
""".}
