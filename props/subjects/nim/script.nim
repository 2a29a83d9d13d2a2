# Watches the objects, runs the routines that were recorded, and checks what happens.
{.hint[XDeclaredButNotUsed]: off.}
import std/[sequtils, sets, tables]

type
  Node = ref NodeObject
  NodeObject = object
    number: int
    isMortal: bool
    edges: seq[Node]

var
  made: int
  repeatsLeft = high(int)
  collecting, destructed: bool
  selves: seq[pointer]
  heard: HashSet[string]
  routines: Table[string, proc () {.nimcall.}]
  forbidden, demanded: Table[string, string]

proc stop(status: int, words: string) =
  echo words
  quit(status)

proc finish() =
  for report, rule in demanded:
    if report notin heard:
      stop(1, rule & "\nNim broke a rule")
  stop(0, "Nim kept the rules")

proc hear(report: string) =
  if heard.containsOrIncl(report) or report in forbidden:
    stop(1, forbidden.getOrDefault(report, report & " must not come twice") & "\nNim broke a rule")

proc `=destroy`(node: var NodeObject) =
  if node.isMortal:
    destructed = true
    hear("destruct " & $node.number)
    selves.add addr(node)
    routines.getOrDefault("destruct " & $node.number, proc () {.nimcall.} = discard)()
    discard selves.pop()
  hear("freed " & $node.number)
  `=destroy`(node.edges)

template this(): Node = cast[Node](selves[^1])

proc make(isMortal: bool, size: int): Node =
  inc made
  Node(number: made, isMortal: isMortal, edges: newSeq[Node](size))

proc collect() =
  ## Nim may need another run to free what destructors leave.
  let isNested = collecting
  collecting = true
  while true:
    destructed = destructed and isNested
    GC_runOrc()
    GC_disableOrc() # a run lowers the threshold again
    if isNested or not destructed:
      break
    dec repeatsLeft
    if repeatsLeft < 0:
      finish()
  collecting = isNested

proc on(word: string, first, last: int, routine: proc () {.nimcall.}) =
  for number in first .. last:
    routines[word & " " & $number] = routine

proc forbid(report, rule: string) = forbidden[report] = rule

proc demand(report, rule: string, repeats = high(int)) =
  ## The report must come before the end, and before collections are repeated more often.
  demanded[report] = rule
  repeatsLeft = repeats

proc expect(what: string, found: seq[int], wanted: openArray[int]) =
  if found != @wanted:
    stop(1, what & " should be " & $wanted & ", and are " & $found)

proc expect_alive(objects: openArray[int]) =
  expect("objects", toSeq(1 .. made).filterIt("freed " & $it notin heard), objects)

proc expect_destructed(objects: openArray[int]) =
  expect("destructed", toSeq(1 .. made).filterIt("destruct " & $it in heard), objects)
