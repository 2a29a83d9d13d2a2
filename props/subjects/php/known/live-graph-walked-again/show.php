<?php
// The threshold takes no account of the live data that each collection walks.
$live = array_fill(0, 50_000, new stdClass());
while (gc_status()['runs'] < 2) {
    $ring = new stdClass();
    $ring->self = $ring;
    $ring->live = $live;
}
$threshold = gc_status()['threshold'];
echo $threshold > 10_001 ? 'ok' : "FAULT: 50,000 live members are walked for every $threshold roots", "\n";
