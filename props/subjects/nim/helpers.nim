# Helpers that watch the objects by their numbers. The case follows them.
{.hint[XDeclaredButNotUsed]: off.}
import std/[algorithm, sequtils]

type Watch = object
  alive, destructed, checked: seq[int]
  made, fuel, depth, turns, checkAt: int
  check: string
  collecting, isNewRun: bool

var watch: Watch

proc finish(status = 0, words = "Nim kept the rules") =
  echo words
  quit(status)

proc expect(what: string, found, wanted: openArray[int], verdict = "") =
  if sorted(found) != @wanted:
    finish(1, what & " should be " & $wanted & ", and are " & $sorted(found) & verdict)

proc expect_alive(objects: openArray[int]) = expect("objects", watch.alive, objects)

proc expect_destructed(objects: openArray[int]) = expect("destructed", watch.destructed, objects)

proc judge(what: string, found, wanted: openArray[int]) =
  ## The last check: what the rules demand at the moment when the recorded run broke them.
  expect(what, found, wanted, "\nNim broke a rule")
  finish()

proc judge_alive(objects, wanted: openArray[int]) =
  judge("of objects " & $objects & ", those alive", objects.filterIt(it in watch.alive), wanted)

proc judge_destructed(objects: openArray[int]) =
  judge("destructed", objects.filterIt(it in watch.destructed), objects)

proc judge_at_destructor(nth: int, what: string, objects: openArray[int]) =
  ## As the nth destructor starts, the objects must be alive, spared by it, or destructed.
  watch.checkAt = nth
  watch.check = what
  watch.checked = @objects

proc made(): int =
  ## Objects are numbered from 1.
  inc watch.made
  watch.alive.add watch.made
  watch.made

proc destructing(number: int) =
  if watch.checkAt == watch.destructed.len + 1:
    if watch.check == "alive":
      judge_alive(watch.checked, watch.checked)
    elif watch.check == "spared":
      judge("being destructed", watch.checked.filterIt(it == number), [])
    elif watch.isNewRun:
      judge_destructed(watch.checked)
  watch.isNewRun = false
  watch.destructed.add number

proc freed(number: int) = watch.alive.keepItIf(it != number)

proc start() = GC_disableOrc()

proc collect() =
  ## Nim may need another run to free what destructors leave.
  let isNested = watch.collecting
  watch.collecting = true
  while true:
    let before = watch.destructed.len
    GC_runOrc()
    GC_disableOrc() # a run lowers the threshold again
    if isNested or watch.destructed.len == before:
      break
    watch.isNewRun = true
  watch.collecting = isNested

proc refuel(fuel: int) = watch.fuel = fuel

proc enter(): bool =
  ## A step runs only so many bodies, and only so deep.
  result = watch.fuel > 0 and watch.depth < 128
  if result:
    dec watch.fuel
    inc watch.depth

proc leave() = dec watch.depth

proc turn(earlier: int): bool =
  ## Whether this has been called that many times before.
  inc watch.turns
  watch.turns == earlier + 1
