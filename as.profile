# What `cyclecheck probe` found of AngelScript 2.35.1.
cyclecheck profile 1

waive frees-at-zero              # a value with no holder is freed within the step
claim destructs-all-garbage      # a pass destructs all that is unreachable as it begins, resurrected or not
claim frees-all-garbage          # one collection frees all garbage that no pending destructor reaches
claim waits-for-destructors      # nothing is freed that a pending or running destructor reaches
waive destructs-in-turn          # an object with a holder is destructed only by a pass that began with it unreachable
claim garbage-stays-whole        # between steps, garbage that is not yet freed keeps all its members
claim weak-until-freed           # a weak reference gives its target until that is freed
claim never-nests                # no collection starts inside another
claim calls-back-at-once         # a weak callback runs within the step that frees its target
claim releases-at-once           # a statement or a freed value lets go of everything before any destructor runs
claim ephemerons                 # a weak map's value does not keep its own key alive
claim entries-die-with-keys      # a weak map lets go of a value as its key is freed, and not in a later collection
claim automatic-is-full          # an automatic collection does as much as `collect`
claim slices-free-garbage        # what is garbage as a collection in slices begins is gone after `bound collections` of them
claim slices-end                 # a collection in slices ends, though the program goes on changing the heap
claim leaks-nothing              # the process gets back all the memory of a run
claim collects-by-itself         # garbage does not grow without bound while automatic collection is on
waive collects-by-size           # the bytes of garbage follow the live data, however few roots they hang from
claim work-is-linear             # ten times the statements take about ten times the work
waive memory-follows-data        # memory goes back to the allocator once its data is freed
waive slices-are-short           # the work of a slice does not grow with the heap

allow destructor-allocates       # a destructor may make new values
allow destructor-writes          # a destructor may change the members of a value
forbid destructor-uses-this      # a destructor may read and write through `this`
forbid destructor-resurrects     # a destructor may keep what it reaches through `this` or a weak reference
allow destructor-collects        # a destructor may ask for a collection
allow destructor-makes-mortals   # a destructor may make objects that have destructors
allow large-heaps                # a repeat may make over 1,100 turns, and so as long a chain
